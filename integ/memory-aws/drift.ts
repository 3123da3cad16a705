import { randomUUID } from 'node:crypto';
import type * as sdk from '@aws-sdk/client-cloudformation';
import type { Place } from '../local-aws/support/arn';
import { AwsError } from '../local-aws/support/errors';
import { Operations } from './call';
import { Stack, StackResource } from './stack';

/** The types that it can compare. */
const SUPPORTED = ['AWS::SQS::Queue', 'AWS::Lambda::Function'];
const DETECTION_MS = 20_000;

/** A top-level property that someone has set past CloudFormation. It stays until a template changes that property. */
interface Edit {
  readonly stack: Stack;
  readonly logicalId: string;
  readonly property: string;
  readonly actual: string;
  /** What the template said at the time. */
  readonly expected: string | undefined;
}

/** Changes in the console, and the calls that find them. */
export class Drift {
  private edits: Edit[] = [];
  private readonly detections = new Map<string, Date>();
  private readonly results = new Map<Stack, sdk.StackResourceDrift[]>();

  constructor(private readonly require: (place: Place, nameOrId?: string) => Stack) {}

  edit(stack: Stack, logicalId: string, property: string, actual: string): void {
    const others = this.edits.filter(
      (edit) => !(edit.stack === stack && edit.logicalId === logicalId && edit.property === property),
    );
    this.edits = [...others, { stack, logicalId, property, actual, expected: valueOf(stack, logicalId, property) }];
  }

  /** Call it when an operation has changed the stack. */
  forgetOverwritten(): void {
    this.edits = this.edits.filter((edit) => valueOf(edit.stack, edit.logicalId, edit.property) === edit.expected);
  }

  readonly operations: Operations = {
    DetectStackResourceDrift: ({ StackName, LogicalResourceId }: sdk.DetectStackResourceDriftInput, place) => {
      const stack = this.settled(place, StackName);
      const resource = stack.content?.resources.find(({ logicalId }) => logicalId === LogicalResourceId);
      if (resource === undefined || !SUPPORTED.includes(resource.type)) {
        throw new AwsError('ValidationError', `Drift detection is not supported for ResourceType [${resource?.type}]`);
      }
      return { StackResourceDrift: this.compare(stack, resource) };
    },

    DetectStackDrift: ({ StackName }: sdk.DetectStackDriftInput, place): sdk.DetectStackDriftOutput => {
      const [stack, id] = [this.settled(place, StackName), randomUUID()];
      const supported = (stack.content?.resources ?? []).filter(({ type }) => SUPPORTED.includes(type));
      this.detections.set(id, new Date());
      this.results.set(
        stack,
        supported.map((resource) => this.compare(stack, resource)),
      );
      return { StackDriftDetectionId: id };
    },

    DescribeStackDriftDetectionStatus: ({ StackDriftDetectionId = '' }: sdk.DescribeStackDriftDetectionStatusInput) => {
      const Timestamp = this.detections.get(StackDriftDetectionId);
      const isDone = Date.now() - Number(Timestamp) >= DETECTION_MS;
      return {
        StackDriftDetectionId,
        Timestamp,
        DetectionStatus: isDone ? 'DETECTION_COMPLETE' : 'DETECTION_IN_PROGRESS',
      };
    },

    DescribeStackResourceDrifts: ({ StackName }: sdk.DescribeStackResourceDriftsInput, place) => ({
      StackResourceDrifts: this.results.get(this.require(place, StackName)) ?? [],
    }),
  };

  private settled(place: Place, nameOrId?: string): Stack {
    const stack = this.require(place, nameOrId);
    if (stack.status.endsWith('_IN_PROGRESS') || stack.content === undefined) {
      throw new AwsError('ValidationError', `Drift detection is not available for a stack in ${stack.status}`);
    }
    return stack;
  }

  private compare(stack: Stack, { logicalId, type }: StackResource): sdk.StackResourceDrift {
    const edits = this.edits.filter((edit) => edit.stack === stack && edit.logicalId === logicalId);
    const differences = edits.filter(({ actual, expected }) => actual !== expected);
    return {
      StackId: stack.id,
      LogicalResourceId: logicalId,
      ResourceType: type,
      Timestamp: new Date(),
      StackResourceDriftStatus: differences.length > 0 ? 'MODIFIED' : 'IN_SYNC',
      PropertyDifferences: differences.map(({ property, actual, expected }) => ({
        PropertyPath: `/${property}`,
        ExpectedValue: expected ?? 'null',
        ActualValue: actual,
        DifferenceType: expected === undefined ? 'ADD' : 'NOT_EQUAL',
      })),
    };
  }
}

function valueOf({ content }: Stack, logicalId: string, property: string): string | undefined {
  const value = content?.resources.find((resource) => resource.logicalId === logicalId)?.properties[property];
  return typeof value === 'string' ? value : JSON.stringify(value);
}
