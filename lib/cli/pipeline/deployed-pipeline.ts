import {
  ActionDeclaration,
  CodePipelineClient,
  GetPipelineCommand,
  paginateListPipelines,
  PipelineDeclaration,
} from '@aws-sdk/client-codepipeline';
import { S3Client } from '@aws-sdk/client-s3';
import { nameOf } from '../../plan/errors';
import { ActionName, BuildVariable } from '../../plan/names';
import { consoleUrl, Environment } from '../../plan/partitions';
import { actionVariable, DeployedWave, wavesOf } from '../../state/pipeline/layout';
import { PipelineView } from '../../state/pipeline/view';
import { RecordStore } from '../../state/store';
import { Aws } from '../../system/sessions';

/** A CodePipeline as it stands in AWS, which may be older or newer than the app in the working folder. */
export class DeployedPipeline extends PipelineView {
  /**
   * Nothing when it is not deployed.
   *
   * @param flags what a suggested command needs in order to find this pipeline
   */
  public static async find(
    aws: Aws,
    name: string,
    home: Environment,
    flags: readonly string[] = [],
  ): Promise<DeployedPipeline | undefined> {
    const client = new CodePipelineClient(aws.own(home.region));
    try {
      const { pipeline, metadata } = await client.send(new GetPipelineCommand({ name }));
      return pipeline && new DeployedPipeline(aws, name, home, flags, pipeline, metadata?.pollingDisabledAt);
    } catch (error) {
      if (nameOf(error) === 'PipelineNotFoundException') {
        return undefined;
      }
      throw error;
    }
  }

  /** Of all pipelines in a region of the caller's account. */
  public static async names(aws: Aws, region: string): Promise<string[]> {
    const names: string[] = [];
    for await (const page of paginateListPipelines({ client: new CodePipelineClient(aws.own(region)) }, {})) {
      names.push(...(page.pipelines ?? []).flatMap(({ name }) => name ?? []));
    }
    return names;
  }

  public readonly records: RecordStore;
  public readonly url: string;
  public readonly waves: readonly DeployedWave[];

  private constructor(
    public readonly aws: Aws,
    name: string,
    public readonly home: Environment,
    flags: readonly string[],
    public readonly declaration: PipelineDeclaration,
    public readonly pollingDisabledAt?: Date,
  ) {
    super(aws.own(home.region), name, { versionsFrom: 'actions', declaration, flags });
    const store = declaration.artifactStore ?? declaration.artifactStores?.[home.region];
    this.records = new RecordStore(new S3Client(aws.own(home.region)), store?.location ?? '', name);
    this.url = consoleUrl(home.region, `codesuite/codepipeline/pipelines/${name}/view`);
    this.waves = wavesOf(declaration.stages ?? []);
  }

  public get sourceActions(): ActionDeclaration[] {
    return this.declaration.stages?.[0]?.actions ?? [];
  }

  /** The value of `BuildVariable.journal`. Nothing where an older version made the pipeline. */
  public get journalSetting(): string | undefined {
    const synth = this.declaration.stages?.[1]?.actions?.find(({ name }) => name === ActionName.synth);
    return actionVariable(synth?.configuration, BuildVariable.journal);
  }

  /** As it is declared by now. */
  public async reread(): Promise<DeployedPipeline> {
    return (await DeployedPipeline.find(this.aws, this.name, this.home, this.flags)) ?? this;
  }
}
