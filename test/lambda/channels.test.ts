import fc from 'fast-check';
import { handler } from '../../lambda/notify';
import { notify } from '../../lambda/notify/notify';
import { Scene, TOPIC } from './scene';

let aws;
beforeEach(async () => {
  aws = await new Scene().start();
  aws.execution('run-1');
});
afterEach(() => aws.stop());

const toSlack = (event = aws.event('run-1', 'SUCCEEDED')) =>
  notify(event, aws.host({ CDK_WAVES_SLACK_SECRET: 'slack', CDK_WAVES_BUCKET: 'artifacts' }));
const toTopic = (event, topic = TOPIC) =>
  notify(event, aws.host({ CDK_WAVES_TOPIC: topic, CDK_WAVES_BUCKET: 'artifacts' }));

function failWith(externalExecutionSummary, action = 'Prod_Eu') {
  aws.attempt('run-1', 'Prod', action, 'Failed', { output: { executionResult: { externalExecutionSummary } } });
  return aws.event('run-1', 'FAILED');
}

describe('Slack', () => {
  test('markup in a commit message stays text', async () => {
    aws.execution('run-1', {}, '<!channel> *now* <https://example.com|here> & :tada:');
    await toSlack();
    expect(JSON.stringify(aws.posted)).not.toContain('<!');
    expect(aws.posted[0].blocks.map((block) => block.text)).toEqual([
      { type: 'mrkdwn', text: ':white_check_mark: *Shop: release succeeded*', verbatim: true },
      {
        type: 'plain_text',
        text: 'Commit: 01234567 &lt;!channel&gt; *now* &lt;https://example.com|here&gt; &amp; :tada:',
        emoji: false,
      },
      { type: 'mrkdwn', text: expect.stringMatching(/^<https:\/\/console[^|]+\|Execution>$/), verbatim: true },
    ]);
  });

  test('a link that a build exports cannot break out into a mention', async () => {
    aws.diff('run-1', 'Prod', { policy: 'always' }).output.outputVariables.DIFF_LINK =
      'https://example.com/?a=|x><!here>';
    await toSlack(aws.ask('run-1', 'Prod').event);
    expect(aws.posted[0].blocks.at(-1).text.text).toBe('<https://example.com/?a=%7Cx%3E%3C!here%3E|Full diff>');
  });

  test('any failure text fits a section, in whole characters and whole entities', async () => {
    const text = fc.string({ unit: fc.constantFrom('<', '&', '>', '😀', 'a', '\n'), minLength: 1500, maxLength: 1600 });
    await fc.assert(
      fc.asyncProperty(text, async (reason) => {
        await toSlack(failWith(reason));
        const section = aws.posted.pop().blocks.find((block) => block.text.text.startsWith('Prod_Eu')).text.text;
        expect(section.length).toBeLessThanOrEqual(3000);
        expect(section).not.toMatch(/[<>]|&(?!amp;|lt;|gt;)|\p{Cs}/u);
      }),
      { seed: 1, numRuns: 15 },
    );
  });

  test('a busy or unreachable Slack is tried again, after the pause that it asks for', async () => {
    aws.slackRefusals = [[429, { 'retry-after': '7' }], [503], ['hang up']];
    await toSlack();
    expect(aws.posted).toHaveLength(1);
    expect(aws.sleeps).toEqual([7, 4, 10]);
  });

  test.each([
    ['a revoked webhook', [[404]], 'HTTP 404'],
    ['a redirect', [[302, { location: '/' }]], 'HTTP 302'],
    ['a lasting outage', Array(4).fill(['hang up']), 'no answer'],
  ])(
    '%s fails the function, so that Lambda retries, and keeps the URL out of the log',
    async (_name, refusals, reason) => {
      aws.slackRefusals = [...refusals];
      const error = await toSlack().catch((thrown) => thrown);
      expect(error.message).toContain(reason);
      expect([error.stack, error.cause, ...aws.logs].join()).not.toContain('hunter2');
    },
  );

  test('a secret that is no URL is explained without being shown', async () => {
    aws.secret = JSON.stringify({ url: aws.secret });
    const error = await toSlack().catch((thrown) => thrown);
    expect(error.message).toContain("the secret 'slack' does not hold a URL");
    expect(error.message).not.toContain('hunter2');
  });
});

describe('SNS', () => {
  test('the subject of a pipeline with a long name fits, and still says what happened', async () => {
    const event = failWith('denied');
    event.detail.pipeline = 'P'.repeat(100);
    await toTopic(event);
    expect(aws.published[0].Subject).toHaveLength(99);
    expect(aws.published[0].Subject).toMatch(/^P+\.\.\.P+: release failed in Prod$/);
  });

  test('huge failures fit one message', async () => {
    const events = Array.from({ length: 6 }, (_, index) => failWith('語'.repeat(100_000), `Prod_Stage${index}`));
    await toTopic(events.at(-1));
    expect(Buffer.byteLength(aws.published[0].Message)).toBeLessThan(256 * 1024);
  });

  test('a topic in another region is reached there, with an attribute to filter by', async () => {
    await toTopic(failWith('denied'), 'arn:aws:sns:us-east-2:111111111111:team');
    expect(aws.calls.filter(({ operation }) => operation === 'Publish')).toMatchObject([
      { region: 'us-east-2', input: { MessageAttributes: { kind: { StringValue: 'failed' } } } },
    ]);
  });

  test('a refused message fails the function, so that Lambda retries', async () => {
    aws.before.Publish = ['AuthorizationError'];
    await expect(toTopic(failWith('denied'))).rejects.toThrow('AuthorizationError');
  });
});

test('a function without a channel says what it lacks', async () => {
  await expect(handler(aws.event('run-1', 'SUCCEEDED'))).rejects.toThrow(
    'must set CDK_WAVES_TOPIC or CDK_WAVES_SLACK_SECRET',
  );
});
