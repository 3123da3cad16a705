import { Change, Risk, RiskKind } from './report';

interface KindOfRisk {
  /** Starts the risk's line. */
  readonly label: string;
  /** For the summary: fixed words, or those that follow a count of one and of several. */
  readonly summary: string | readonly [one: string, many: string];
  /** The higher, the earlier in a report. */
  readonly harm: number;
}

/** In the order of the summary. */
export const RISK_KINDS: Readonly<Record<RiskKind, KindOfRisk>> = {
  denied: { label: 'Denied', summary: ['change denied', 'changes denied'], harm: 100 },
  removal: { label: 'Removal', summary: ['removal', 'removals'], harm: 60 },
  replacement: { label: 'Replacement', summary: ['replacement', 'replacements'], harm: 60 },
  dataLoss: { label: 'Loss of data', summary: 'data at risk', harm: 80 },
  outage: { label: 'Outage', summary: 'outage possible', harm: 70 },
  undoing: { label: 'May undo a fix', summary: 'may undo a fix', harm: 75 },
  iam: { label: 'IAM', summary: 'IAM widens', harm: 50 },
  network: { label: 'Network', summary: 'network access widens', harm: 50 },
  unclear: { label: 'Unknown effect', summary: ['unknown effect', 'unknown effects'], harm: 30 },
  untried: { label: 'Untried', summary: ['tried in no earlier wave', 'tried in no earlier wave'], harm: 35 },
  notRoutine: { label: 'Not known to be routine', summary: ['not routine', 'not routine'], harm: 20 },
  asked: { label: 'A rule asks', summary: ['held by a rule', 'held by rules'], harm: 40 },
};

const HARM_BY_REACH = { anyone: 85, own: 10 };
const HARM_OF_LOSING_A_STORE = 90;

/** What cannot be taken back comes first: data that is gone, and data that got out. */
export function harmOf({ kind, reach }: Risk, change: Change | undefined): number {
  if (change?.holdsData && (kind === 'removal' || kind === 'replacement')) {
    return HARM_OF_LOSING_A_STORE;
  }
  return reach === undefined ? RISK_KINDS[kind].harm : HARM_BY_REACH[reach];
}
