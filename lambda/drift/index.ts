import { lambdaHost } from '../shared/host';
import { checkDrift } from './check-drift';

export function handler(_event: unknown, context: { getRemainingTimeInMillis(): number }): Promise<void> {
  return checkDrift(lambdaHost, context.getRemainingTimeInMillis());
}
