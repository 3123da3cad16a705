import * as events from 'aws-cdk-lib/aws-events';
import { Construct } from 'constructs';
import { LogProps } from '../log-group';
import { pipelineArn, PipelineFunction, stateChanges } from './pipeline-function';

export interface ChainProps extends LogProps {
  /** The pipelines of which any success counts. */
  readonly after: string[];
  readonly starts: string[];
}

/** Starts pipelines when a release of another succeeds. A rule alone could not tell a release from a rollback. */
export class Chain extends Construct {
  constructor(scope: Construct, id: string, props: ChainProps) {
    super(scope, id);
    const { after } = props;
    const starts = [...new Set(props.starts)];
    const starter = new PipelineFunction(this, 'Default', {
      ...props,
      watched: after,
      bundle: 'chain',
      description: 'Starts pipelines when another succeeds',
      environment: { CDK_WAVES_STARTS: starts.join(',') },
    });
    starter.allow(
      ['codepipeline:StartPipelineExecution'],
      starts.map((name) => pipelineArn(this, name)),
    );
    new events.Rule(this, 'Successes', {
      eventPattern: stateChanges('Pipeline', after, { state: ['SUCCEEDED'] }),
      targets: [starter.target],
    });
  }
}
