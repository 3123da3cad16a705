import * as fs from 'node:fs';
import * as path from 'node:path';
import { LocalAws } from '../local-aws';
import { DEV, EU, TOOLING, US } from '../scenarios/support/project';
import { answerApprovals } from './approvals';
import { check } from './commands';
import { heading, narrate, printBootstrap, printStacks } from './narration';
import { Options } from './options';
import { createRepository } from './repository';

/** Takes examples/shop from bootstrap to production, and then pushes a change and a commit that changes no stack. */
export async function showShop(aws: LocalAws, { verbose, html }: Options): Promise<void> {
  heading('Bootstrapping four accounts, and installing the example');
  const [cwd] = await Promise.all([createRepository(aws), bootstrap(aws)]);
  const waves = (...args: string[]) => check(aws, ['npx', 'cdk-waves', ...args], { ...TOOLING, cwd });
  const status = (...args: string[]) => waves('status', '--pipeline', 'shop', ...args);

  heading('$ cdk deploy PipelineStack');
  await aws.cdk(['deploy', 'PipelineStack', '--require-approval=never'], { ...TOOLING, cwd });
  console.log(await waves('plan', '--app', 'cdk.out'));

  // The CDK's validator takes seconds to load, and has just passed these stacks.
  aws.settings.buildEnvironment.CDK_VALIDATION = 'false';
  const pipeline = aws.pipeline();
  narrate(pipeline, verbose);
  const release = async (message: string, beforeAsking?: () => Promise<unknown>) => {
    heading(`$ git commit -m '${message}' && git push`);
    const run = await pipeline.push(cwd, { message });
    const isApproved = await answerApprovals(run, beforeAsking);
    if (isApproved) {
      await run.succeeded();
    }
    return isApproved;
  };

  await release('Open the shop');
  await printStacks(aws);

  fs.appendFileSync(path.join(cwd, 'handler', 'index.js'), "\nconsole.log('Ready for orders');\n");
  const isLive = await release('Log each cold start', async () => {
    heading('$ cdk-waves status --wave Wave2 --commits');
    console.log(await status('--wave', 'Wave2', '--commits', '--no-outputs'));
    // The page tells most while production is behind.
    await (html && status('--html', html));
  });
  if (isLive) {
    fs.writeFileSync(path.join(cwd, 'README.md'), '# The shop\n');
    await release('Add a README');
  }

  heading('$ cdk-waves status');
  console.log(await status());
}

async function bootstrap(aws: LocalAws): Promise<void> {
  for (const place of [TOOLING, DEV, EU, US]) {
    const trust = place === TOOLING ? [] : [TOOLING.account];
    printBootstrap(place, { trust });
    await aws.bootstrap(place.account, place.region, { trust, cli: true });
  }
}
