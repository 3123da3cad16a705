import { withApp } from '../app';
import { applyProposals } from '../bootstrap/apply';
import { proposalsJson, proposalsText, propose } from '../bootstrap/proposal';
import { trustedHome, TrustOptions, withTrustOption } from '../bootstrap/trust';
import { appCommand, AppOptions, narrowable, NarrowOptions, Verb } from '../command';
import { Access, AccessOptions, withAccessOptions } from '../environments/access';
import { examine } from '../environments/examine';
import { accountsOf, nameOfNeed, Need, needsOf } from '../environments/needs';
import { deployerOf } from '../environments/trust';
import { inParallel } from '../terminal/progress';
import { coloursOf, printJson, safe } from '../terminal/text';

interface BootstrapOptions extends AppOptions, NarrowOptions, AccessOptions, TrustOptions {
  readonly json?: boolean;
}

const EXAMPLE =
  'cdk-waves bootstrap --apply --profile management --access-role OrganizationAccountAccessRole ' +
  '--execution-policy arn:aws:iam::aws:policy/AdministratorAccess';

export const bootstrap: Verb = (program, host, exit) => {
  const command = appCommand(
    program,
    'bootstrap',
    "print, or run, the 'cdk bootstrap' that each environment needs",
    EXAMPLE,
  );
  withTrustOption(withAccessOptions(narrowable(command)))
    .option('--apply', 'run the commands instead of printing them')
    .option('--json', 'print the environments and their commands as JSON')
    .action((options: BootstrapOptions) =>
      withApp(options, host, async (app) => {
        const home = await trustedHome(app, options);
        const access = new Access(app.aws, options, accountsOf(app, home));
        const settings = { ...deployerOf(app.plan, home), executionPolicy: options.executionPolicy };
        const look = async (need: Need) =>
          propose(await examine(need, () => access.reader(need), app.aws, settings), settings);
        const found = await inParallel(needsOf(app, options, home), host, 'Reading', 'environment', look);
        const proposals = options.apply ? await applyProposals(found, access, look, host) : found;

        const colours = coloursOf(host);
        const profiles = options.accountProfile ?? {};
        if (options.json) {
          printJson(host, proposalsJson(proposals, profiles));
        } else if (options.apply) {
          for (const { need, state, reason } of proposals) {
            const mark = state === 'ready' ? colours.green('✓') : colours.red('✗');
            host.out(`${mark} ${safe(`${nameOfNeed(need)}  ${reason}`)}`);
          }
        } else {
          host.out(proposalsText(proposals, profiles, colours).join('\n'));
        }
        exit(options.apply && proposals.some(({ state }) => state !== 'ready') ? 1 : 0);
      }),
    );
};
