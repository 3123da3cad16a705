import {
  CloudFormationClient,
  DescribeStackDriftDetectionStatusCommand,
  DescribeStackDriftDetectionStatusOutput,
  DetectStackDriftCommand,
  DetectStackResourceDriftCommand,
  paginateDescribeStackResourceDrifts,
  paginateListStackResources,
  Stack,
  StackResourceDrift,
  StackResourceSummary,
} from '@aws-sdk/client-cloudformation';
import pLimit from 'p-limit';
import { Target } from '../plan/plan';
import { Aws, ClientConfig } from '../system/sessions';

/** Each comparison calls the resource's own service too, with the quotas of the account's applications. */
const PARALLEL_CALLS = 4;

const bySession = new WeakMap<ClientConfig, DriftCalls>();

/** CloudFormation's calls for drift, in one environment. Unlike a `Lookup`, it remembers no answer. */
export class DriftCalls {
  public static async in(target: Target, aws: Aws): Promise<DriftCalls> {
    const session = await aws.enter(target, 'lookup');
    const calls = bySession.get(session) ?? new DriftCalls(new CloudFormationClient(session));
    bySession.set(session, calls);
    return calls;
  }

  private readonly limit = pLimit(PARALLEL_CALLS);

  private constructor(private readonly client: CloudFormationClient) {}

  /** Compares one resource with its template, now. CloudFormation refuses a type that it cannot compare. */
  public async compare({ StackId }: Stack, logicalId: string): Promise<StackResourceDrift | undefined> {
    const request = new DetectStackResourceDriftCommand({ StackName: StackId, LogicalResourceId: logicalId });
    return (await this.limit(() => this.client.send(request))).StackResourceDrift;
  }

  /** @returns the id of the detection */
  public async start({ StackId }: Stack): Promise<string | undefined> {
    const request = new DetectStackDriftCommand({ StackName: StackId });
    return (await this.limit(() => this.client.send(request))).StackDriftDetectionId;
  }

  public status(id: string): Promise<DescribeStackDriftDetectionStatusOutput> {
    const request = new DescribeStackDriftDetectionStatusCommand({ StackDriftDetectionId: id });
    return this.limit(() => this.client.send(request));
  }

  /** The last result for each resource that a detection has compared. */
  public results({ StackId }: Stack): Promise<StackResourceDrift[]> {
    const pages = paginateDescribeStackResourceDrifts({ client: this.client }, { StackName: StackId });
    return this.all(pages, (page) => page.StackResourceDrifts);
  }

  public resources({ StackId }: Stack): Promise<StackResourceSummary[]> {
    const pages = paginateListStackResources({ client: this.client }, { StackName: StackId });
    return this.all(pages, (page) => page.StackResourceSummaries);
  }

  private all<Page, Item>(pages: AsyncIterable<Page>, itemsOf: (page: Page) => Item[] | undefined): Promise<Item[]> {
    return this.limit(async () => {
      const items: Item[] = [];
      for await (const page of pages) {
        items.push(...(itemsOf(page) ?? []));
      }
      return items;
    });
  }
}
