import { lambdaHost } from '../shared/host';
import { keepJournal } from './keep-journal';

export function handler(event: unknown): Promise<void> {
  return keepJournal(event, lambdaHost);
}
