import { aws_events as events } from 'aws-cdk-lib';
import { Construct } from 'constructs';
import { JournalWriter } from '../../plan/journal';
import { BuildVariable, PipelineStage } from '../../plan/names';
import { Foundation } from '../foundation';
import { pipelineArn, PipelineFunction, stateChanges } from './pipeline-function';

const OWN_STAGES = Object.values(PipelineStage);

/** The function with its role, its policy and its log group, and three rules with their permissions. */
export const JOURNAL_RESOURCES = 10;

/** Adds to the journal what becomes of each release in each wave, also through what people do in the console. */
export class JournalKeeper extends Construct {
  constructor(scope: Construct, id: string, foundation: Foundation) {
    super(scope, id);
    const { pipelineName, store } = foundation;
    const keeper = new PipelineFunction(this, 'Default', {
      ...foundation,
      watched: [pipelineName],
      bundle: 'journal',
      description: `Keeps the journal of ${pipelineName}`,
      environment: { [BuildVariable.bucket]: store.bucket.bucketName },
    });
    keeper.allow(
      ['codepipeline:GetPipeline', 'codepipeline:ListPipelineExecutions'],
      [pipelineArn(this, pipelineName)],
    );
    store.grant(keeper.role, { read: [store.keys.diff('*', '*', '*')], write: [] });
    store.grantAppend(
      keeper.role,
      [JournalWriter.pipeline, JournalWriter.diffs].map((writer) => `${store.keys.journal(writer)}*`),
    );

    const ends = ['SUCCEEDED', 'FAILED', 'STOPPING', 'STOPPED', 'CANCELED', 'SUPERSEDED'];
    const patterns = {
      Executions: stateChanges('Pipeline', [pipelineName], { state: ends }),
      Waves: stateChanges('Stage', [pipelineName], { state: ['SUCCEEDED'], stage: [{ 'anything-but': OWN_STAGES }] }),
      Answers: stateChanges('Action', [pipelineName], {
        state: ['SUCCEEDED', 'FAILED'],
        type: { category: ['Approval'] },
      }),
    };
    for (const [ruleId, eventPattern] of Object.entries(patterns)) {
      new events.Rule(this, ruleId, { eventPattern, targets: [keeper.target] });
    }
  }
}
