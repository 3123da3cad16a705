import { Result } from '../environments/examine';

/** One entry of `doctor --json`. */
export interface Check {
  /** An environment, the pipeline or a connection. */
  readonly subject: string;
  readonly check: 'bootstrap' | 'version' | 'trust' | 'stacks' | 'pipeline' | 'connection' | 'quota';
  readonly result: Result;
  readonly message: string;
  /** What mends it, to be run with credentials of `account`. */
  readonly command?: string;
  readonly account?: string;
  readonly notes?: readonly string[];
  /** Set on a check that could not be made, and without which the result can still be healthy. */
  readonly optional?: boolean;
  /** What to ask AWS for, where a quota is too low. */
  readonly increase?: QuotaIncrease;
  /** Set once AWS has a request for it. */
  readonly requested?: boolean;
}

export interface QuotaIncrease {
  readonly serviceCode: string;
  readonly quotaCode: string;
  readonly desiredValue: number;
  readonly region: string;
}

export function isFinding({ result, optional }: Check): boolean {
  return result !== 'passed' && !optional;
}
