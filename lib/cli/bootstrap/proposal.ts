import { commandLine } from '../../plan/shell';
import { Examination } from '../environments/examine';
import { nameOfNeed, Need } from '../environments/needs';
import { Remedy, remedyFor, RemedySettings } from '../environments/remedy';
import { Colours, safe } from '../terminal/text';

/** What `bootstrap` would do about one environment. */
export interface Proposal extends Remedy {
  readonly need: Need;
  /** `unknown` means that the environment, or its trust, could not be read. */
  readonly state: 'ready' | 'needed' | 'unknown';
  readonly reason: string;
}

export function propose({ need, found, verdicts }: Examination, settings: RemedySettings): Proposal {
  const open = verdicts.filter(({ result, optional }) => result !== 'passed' && !optional);
  const state = open.length === 0 ? 'ready' : open.some(({ result }) => result === 'failed') ? 'needed' : 'unknown';
  const reason = (state === 'ready' ? verdicts : open).map(({ message }) => message).join(', ') || 'needs no bootstrap';
  // Bootstrapping again does nothing for the trust of a role that the bootstrap does not make.
  const helps = state === 'needed' || found === undefined;
  return {
    need,
    state,
    reason,
    ...(helps ? remedyFor(need, found, settings) : { policyUnchosen: false, cautions: [] }),
  };
}

type Profiles = Readonly<Record<string, string | undefined>>;

function commandOf({ args, need }: Proposal, profiles: Profiles): string | undefined {
  const profile = profiles[need.account];
  return args && commandLine(['npx', 'cdk', ...args, ...(profile === undefined ? [] : ['--profile', profile])]);
}

/** A shell script: whatever is not a command is a comment. */
export function proposalsText(proposals: readonly Proposal[], profiles: Profiles, colours: Colours): string[] {
  const runnable = proposals.filter(({ args }) => args);
  const common =
    runnable.length > 1
      ? runnable[0].cautions.filter((caution) => runnable.every(({ cautions }) => cautions.includes(caution)))
      : [];
  const note = (text: string) => colours.yellow(safe(`# ${text}`));
  const blocks = proposals.map((proposal) => {
    const command = commandOf(proposal, profiles);
    const finding = proposal.state === 'ready' ? `nothing to do (${proposal.reason})` : proposal.reason;
    return [
      colours.dim(safe(`# ${nameOfNeed(proposal.need)}: ${finding}`)),
      ...proposal.cautions.filter((caution) => !common.includes(caution)).map((caution) => note(`note: ${caution}`)),
      ...(command ? [safe(command), ''] : []),
    ];
  });
  return [
    ...(common.length > 0 ? [...common.map((caution) => note(`note on every command: ${caution}`)), ''] : []),
    ...blocks.flat(),
    ...(runnable.length > 0
      ? [colours.dim("# Run each command with credentials of its account, or let 'cdk-waves bootstrap --apply' do so.")]
      : []),
  ];
}

export function proposalsJson(proposals: readonly Proposal[], profiles: Profiles): unknown {
  return {
    format: 1,
    environments: proposals.map((proposal) => {
      const { need, state, reason, cautions } = proposal;
      const { account, region, qualifier } = need;
      return { account, region, qualifier, state, reason, command: commandOf(proposal, profiles), notes: cautions };
    }),
  };
}
