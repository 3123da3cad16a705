import { App, aws_sqs as sqs, NestedStack } from 'aws-cdk-lib';
import { Rollout, WaveStack } from '../../lib';
import { Assembly } from '../../lib/assembly/assembly';
import { contentOfStacks } from '../../lib/assembly/content';
import { stacksOf } from '../../lib/plan/plan';
import { readPlans } from '../../lib/plan/plan-files';
import { EU } from '../support/apps';

function contentOf({ wave = 'Prod', isFifo = false, tags = {} }) {
  const context = { 'aws:cdk:enable-path-metadata': true, 'aws:cdk:enable-asset-metadata': true };
  const app = new App({ context, analyticsReporting: true });
  const stage = new Rollout(app, 'Shop').addWave(wave).addStage('Eu', { env: EU });
  const stack = new WaveStack(app, 'Api', stage, { tags });
  new sqs.Queue(stack, 'Jobs');
  new sqs.Queue(new NestedStack(stack, 'Inner'), 'Orders', { fifo: isFifo });
  const { directory } = app.synth();
  return contentOfStacks(stacksOf(readPlans(directory)[0]), new Assembly(directory));
}

test("a wave's id is no part of a release's content, but a nested resource and a stack's tags are", () => {
  const content = contentOf({});
  expect(contentOf({ wave: 'Live' })).toBe(content);
  expect(contentOf({ isFifo: true })).not.toBe(content);
  expect(contentOf({ tags: { team: 'shop' } })).not.toBe(content);
});
