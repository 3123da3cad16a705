import { courseOf } from '../../bench/model/course';
import { average, estimate } from '../../bench/model/estimate';
import { SECONDS } from '../../bench/model/figures';

const action = (Provider, RunOrder = 1, Name = 'Any') => ({
  Name,
  RunOrder,
  ActionTypeId: { Provider },
  Configuration: {},
});
const skippable = { BeforeEntry: { Conditions: [{ Result: 'SKIP' }] } };
const courseWith = (Stages) =>
  courseOf({ Resources: { Pipeline: { Type: 'AWS::CodePipeline::Pipeline', Properties: { Stages } } } });

function estimateOf(Stages, release = {}, figures = {}) {
  const { minutes, ...costs } = estimate(
    courseWith(Stages),
    { changedWaves: ['Wave1'], stages: 1, stackSeconds: 0, synthSeconds: 60, ...release },
    { ...SECONDS, handOver: 0, deploy: 3, find: 1, ...figures },
  );
  return { seconds: Math.round(minutes * 60), ...costs };
}

test.each([
  ['a function that answers at once', 'Lambda', {}, 32.1],
  ['a build that fails at once', 'CodeBuild', {}, 32.1],
  [
    'a build of 9 s that first waited 31, in the other reading',
    'CodeBuild',
    { shortestBuild: 62, buildWait: 31 },
    92.3,
  ],
])('the model holds the action of %s as long as AWS did', (_work, provider, figures, recorded) => {
  const { seconds } = estimateOf([{ Name: 'Wave1', Actions: [action(provider)] }], {}, figures);
  expect(Math.abs(seconds - recorded)).toBeLessThan(2);
});

test('a skipped wave takes the time of its condition, and costs nothing', () => {
  const waves = [{ Name: 'Wave1', Actions: [action('CodeBuild')], ...skippable }];
  expect(estimateOf(waves, { changedWaves: [] })).toEqual({ seconds: 2, buildDollars: 0, actionDollars: 0 });
});

test('actions side by side take the time of one, and are each paid for', () => {
  const wave = (count) => [{ Name: 'Wave1', Actions: Array(count).fill(action('CodeBuild')) }];
  const [one, four] = [estimateOf(wave(1)), estimateOf(wave(4))];
  expect(four).toMatchObject({ seconds: one.seconds, buildDollars: 4 * one.buildDollars });
});

test('of stacks three deep, only the one that changes waits for a look', () => {
  const Actions = [1, 2, 3].map((order) => action('CloudFormation', order));
  expect(estimateOf([{ Name: 'Wave1', Actions }], { stackSeconds: 10 }).seconds).toBe(32 + 2 + 2);
});

test('FindChanges costs a look after Synth, and beside it only when its answer just misses one', () => {
  const secondsWith = (runOrder, synthSeconds) => {
    const synth = { Name: 'Synth', Actions: [action('CodeBuild'), action('Lambda', runOrder, 'FindChanges')] };
    return estimateOf([synth, { Name: 'Wave1', Actions: [] }], { synthSeconds }).seconds;
  };
  expect([secondsWith(2, 60), secondsWith(1, 60), secondsWith(1, 83)]).toEqual([126, 94, 125]);
});

test('on average, a second more of work costs about a second', () => {
  const course = courseWith([{ Name: 'Wave1', Actions: [action('CodeBuild')] }]);
  const secondsWith = (deploy) => average(course, { changedWaves: ['Wave1'] }, 1, { ...SECONDS, deploy }).minutes * 60;
  expect(Math.abs(secondsWith(10) - secondsWith(5) - 5)).toBeLessThan(1);
});

test('a check after the last wave is paid for, and does not delay production', () => {
  const wave = { Name: 'Wave1', Actions: [action('CodeBuild')] };
  const [without, checked] = [estimateOf([wave]), estimateOf([wave, { Name: 'Check', Actions: [action('Lambda')] }])];
  expect(checked.seconds).toBe(without.seconds);
  expect(checked.actionDollars).toBeCloseTo(without.actionDollars + 0.002, 6);
});
