import { S3Client } from '@aws-sdk/client-s3';
import { RecordStore } from '../../lib/state/store';
import { Journal } from '../../lib/state/journal';
import { PipelineView } from '../../lib/state/pipeline/view';
import { realClock } from '../../lib/system/clock';
import { Aws } from '../../lib/system/sessions';
import { Restart } from '../../lib/runner/restart';
import { fault, useAws } from '../support/aws';

const aws = useAws();

const source = (name, provider, configuration) => ({
  name,
  actionTypeId: { provider },
  configuration,
  outputArtifacts: [{ name }],
});
const SOURCES = [
  source('Source', 'CodeStarSourceConnection', { FullRepositoryId: 'acme/shop' }),
  source('Input1', 'ECR', { RepositoryName: 'base' }),
  source('Input2', 'S3', { S3Bucket: 'config', S3ObjectKey: 'a.zip' }),
];
const execution = (id, status, more = {}) => ({
  pipelineExecutionId: id,
  status,
  pipelineVersion: 1,
  artifactRevisions: SOURCES.map(({ name }) => ({ name, revisionId: `${name}-of-${id}` })),
  ...more,
});

/** `executions` are the newest first. Gives what was started. */
async function restart(
  executions,
  {
    version = 2,
    former = SOURCES,
    sources = SOURCES,
    answer = () => undefined,
    before = [execution('mine', 'InProgress')],
    during = () => undefined,
  } = {},
) {
  let isUpdated = false;
  Object.assign(aws().operations, {
    GetPipeline: (asked) => ({
      pipeline: {
        version: asked.version ?? (isUpdated ? version : 1),
        variables: [{ name: 'SkipNothing' }],
        stages: [{ name: 'Source', actions: asked.version === 1 ? former : sources }],
      },
    }),
    GetPipelineState: () => ({
      stageStates: [{ stageName: 'Dev' }, { stageName: 'Prod.Gate' }, { stageName: 'Prod' }],
    }),
    GetPipelineExecution: ({ pipelineExecutionId: id }) => ({
      pipelineExecution: executions.find(({ pipelineExecutionId }) => pipelineExecutionId === id),
    }),
    ListPipelineExecutions: () => ({ pipelineExecutionSummaries: isUpdated ? executions : before }),
    StartPipelineExecution: (input) => answer(input) ?? {},
    DisableStageTransition: () => ({}),
  });
  const pipeline = new PipelineView({ region: 'eu-west-1' }, 'Shop');
  const owner = { pipeline, store: new RecordStore(new S3Client({}), 'bucket', 'Shop'), rights: 'journal' };
  const action = { pipeline, owner, executionId: 'mine', isTracked: true, plan: { waves: [] }, aws: new Aws() };
  const clock = { ...realClock, sleep: async () => undefined };
  const restarter = await Restart.before({ ...action, release: {}, clock, log: () => undefined });
  await during(new Journal(owner.store));
  isUpdated = true;
  await restarter.ifUpdated();
  return aws().inputsOf('StartPipelineExecution');
}

test('a pipeline that has not changed is not restarted', async () => {
  expect(await restart([execution('mine', 'InProgress')], { version: 1 })).toEqual([]);
});

test('a restart keeps the revision of every source, and the variables', async () => {
  const variables = [
    { name: 'SkipNothing', resolvedValue: 'true' },
    { name: 'Dropped', resolvedValue: 'x' },
  ];

  expect(await restart([execution('mine', 'InProgress', { variables })])).toEqual([
    {
      name: 'Shop',
      clientRequestToken: 'mine',
      variables: [{ name: 'SkipNothing', value: 'true' }],
      sourceRevisions: [
        { actionName: 'Source', revisionType: 'COMMIT_ID', revisionValue: 'Source-of-mine' },
        { actionName: 'Input1', revisionType: 'IMAGE_DIGEST', revisionValue: 'Input1-of-mine' },
        { actionName: 'Input2', revisionType: 'S3_OBJECT_VERSION_ID', revisionValue: 'Input2-of-mine' },
      ],
    },
  ]);
});

test('a source that the update points elsewhere is fetched anew', async () => {
  const sources = [SOURCES[0], source('Input1', 'ECR', { RepositoryName: 'other' })];
  const [{ sourceRevisions }] = await restart([execution('mine', 'InProgress')], { sources });

  expect(sourceRevisions.map(({ actionName }) => actionName)).toEqual(['Source']);
});

test('later pushes that the update cut off start again too, in their order', async () => {
  const started = await restart([
    execution('third', 'InProgress'),
    execution('broken', 'Failed'),
    execution('second', 'Cancelled'),
    execution('mine', 'Cancelled'),
    execution('earlier', 'InProgress'),
  ]);

  expect(started.map(({ clientRequestToken }) => clientRequestToken)).toEqual(['mine', 'second', 'third']);
});

test('the head is not started in place of a commit that a person asked for and that was not fetched yet', async () => {
  const unfetched = (id, triggerType) =>
    execution(id, 'InProgress', { artifactRevisions: [], trigger: { triggerType } });
  const started = await restart([
    unfetched('pushed', 'WebhookV2'),
    unfetched('asked', 'StartPipelineExecution'),
    execution('mine', 'InProgress'),
  ]);

  expect(started.map(({ clientRequestToken }) => clientRequestToken)).toEqual(['mine', 'pushed']);
});

test('a push that came between the update and the restart starts again, so that the newest commit deploys last', async () => {
  const started = await restart([
    execution('newest', 'InProgress', { pipelineVersion: 2 }),
    execution('mine', 'InProgress'),
  ]);

  expect(started.map(({ sourceRevisions }) => sourceRevisions[0].revisionValue)).toEqual([
    'Source-of-mine',
    'Source-of-newest',
  ]);
});

test('a frozen wave is closed again before the restart', async () => {
  aws().objects.set('cdk-waves/Shop/freezes/Prod.json', JSON.stringify({ format: 1, wave: 'Prod' }));
  await restart([execution('mine', 'InProgress')]);
  const changes = aws().calls.filter(({ operation }) => /^(Disable|Start)/.test(operation));

  expect(changes.map(({ input }) => input.stageName ?? 'restart')).toEqual(['Prod', 'restart']);
});

describe('a release that was stopped while it updated the pipeline stays stopped, and a later one starts again', () => {
  const stopTrigger = { reason: 'Wrong commit' };
  const stop = () => ({ kind: 'stopped', executionId: 'mine', time: new Date().toISOString() });

  test.each([
    ['it shows as stopping', execution('mine', 'Stopping'), undefined],
    ['it shows as cancelled, with the reason of the stop', execution('mine', 'Cancelled', { stopTrigger }), undefined],
    [
      'only the command has noted the stop',
      execution('mine', 'Cancelled'),
      (journal) => journal.addOperatorFact(stop()),
    ],
    [
      'only the function has noted a stop in the console',
      execution('mine', 'Cancelled'),
      (journal) =>
        journal.addWaveFacts(stop().time, [{ format: 1, ...stop(), wave: 'UpdatePipeline', occasion: 'asked-3' }]),
    ],
  ])('when %s', async (_how, own, during) => {
    const started = await restart([execution('later', 'InProgress'), own], { during });
    expect(started.map(({ clientRequestToken }) => clientRequestToken)).toEqual(['later']);
  });

  test('unless someone has retried it', async () => {
    const retried = [execution('mine', 'InProgress', { stopTrigger })];
    expect(await restart(retried, { before: retried })).toHaveLength(1);
  });
});

test('a release that is stopped while the pipeline is too busy to restart it stays stopped', async () => {
  const own = execution('mine', 'Cancelled');
  const answer = () => {
    own.stopTrigger = { reason: 'Wrong commit' };
    throw fault('ConflictException');
  };
  expect(await restart([own], { answer })).toHaveLength(1);
});

describe('a GitHub source with a token', () => {
  const sources = [source('Source', 'GitHub', { Owner: 'acme', Repo: 'shop' }), SOURCES[1]];
  const pinnedBy = ({ sourceRevisions }) => sourceRevisions.map(({ actionName }) => actionName);
  const takesNoCommit = (input) => {
    if (pinnedBy(input).includes('Source')) {
      throw fault('ValidationException');
    }
  };
  const restartOf = (executions, answer) => restart(executions, { former: sources, sources, answer });

  test('restarts with its commit where CodePipeline takes one', async () => {
    expect((await restartOf([execution('mine', 'Cancelled')])).map(pinnedBy)).toEqual([['Source', 'Input1']]);
  });

  test('restarts with the head where it does not, and other sources keep their revisions', async () => {
    expect(pinnedBy((await restartOf([execution('mine', 'Cancelled')], takesNoCommit)).at(-1))).toEqual(['Input1']);
  });

  test('does not restart while the head is a release that was stopped', async () => {
    await expect(restartOf([execution('bad', 'Stopped'), execution('mine', 'Cancelled')])).rejects.toThrow(
      /execution bad, which was stopped.*cdk-waves start --revision Source-of-mine/s,
    );
    expect(aws().inputsOf('StartPipelineExecution')).toEqual([]);
  });
});

test('another source whose commit is refused is not started with its head', async () => {
  const answer = () => {
    throw fault('ValidationException');
  };
  await expect(restart([execution('mine', 'Cancelled')], { answer })).rejects.toThrow('could not be restarted');
  expect(aws().inputsOf('StartPipelineExecution')).toHaveLength(1);
});
