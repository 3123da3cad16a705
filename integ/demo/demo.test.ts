import { startDemo } from './start-demo';

test('the demo takes the shop from bootstrap to production, and leaves nothing behind', async () => {
  const { ended, processes } = startDemo();
  const { exitCode, output, folders } = await ended;
  expect({ exitCode, output }).toEqual({ exitCode: 0, output: expect.stringContaining('so the demo approves') });
  expect(output).not.toContain('\u001b');
  ['Wave1_Dev', 'Wave2_Eu', 'Wave2_Us'].forEach((stage) =>
    expect(output).toContain(`[${stage}] $ cdk deploy '${stage}_*' --exclusively`),
  );
  expect(output.match(/^\d{12} +\S+ +(Data|Orders) +CREATE_COMPLETE/gm)).toHaveLength(6);
  expect(output).toMatch(/Not in Wave2_Eu, Wave2_Us .*\n.*Log each cold start/);
  const lastPush = output.split('Add a README')[1];
  expect(lastPush.match(/^── .*: skipped/gm)).toHaveLength(3);
  expect(lastPush).not.toContain('$ cdk deploy');
  expect(output).toMatch(/\$ cdk-waves status[^]*Execution succeeded[^]*unchanged/);
  expect([processes(), folders]).toEqual([[], []]);
});

test('Ctrl-C ends the demo and everything that it started', async () => {
  let running;
  const { ended, processes } = startDemo([], (output, child) => {
    if (running === undefined && output.includes('$ cdk bootstrap')) {
      running = processes();
      process.kill(-child.pid, 'SIGINT');
    }
  });
  const { exitCode, folders } = await ended;
  expect(running.length).toBeGreaterThan(1);
  expect([exitCode, processes(), folders]).toEqual([130, [], []]);
});
