// How CodePipeline is asked to start, retry or stop an execution.
import { ActionDeclaration } from '@aws-sdk/client-codepipeline';
import { messageOf, nameOf, WavesError } from '../../plan/errors';
import { Clock, realClock } from '../../system/clock';

/** They add up to two minutes. */
export const PAUSES_WHEN_BUSY_MS = [1, 2, 4, 8, 15, 15, 15, 30, 30].map((seconds) => seconds * 1000);

/** It means "try again later". The SDK does not. */
export function isPipelineBusy(error: unknown): boolean {
  return nameOf(error) === 'ConflictException';
}

/** Sends a request again for as long as CodePipeline says that the pipeline is busy. */
export async function whenFree<T>(send: () => Promise<T>, clock: Pick<Clock, 'sleep'> = realClock): Promise<T> {
  for (const pause of PAUSES_WHEN_BUSY_MS) {
    try {
      return await send();
    } catch (error) {
      if (!isPipelineBusy(error)) {
        throw error;
      }
    }
    await clock.sleep(pause);
  }
  return send().catch((error: unknown) => {
    const problem = `CodePipeline has been too busy to take the request for two minutes (${messageOf(error)})`;
    throw isPipelineBusy(error) ? new WavesError('pipeline', `${problem}; try again later`) : error;
  });
}

/** AWS does not say whether the GitHub action with a token can be started with a chosen commit. */
export function mayTakeOnlyHead(source: ActionDeclaration | undefined): boolean {
  return source?.actionTypeId?.provider === 'GitHub';
}

/** Whether CodePipeline refused what a request said, and not its sender or its moment. */
export function isInvalidRequest(error: unknown): boolean {
  return /^(Validation|Invalid)\w*Exception$/.test(nameOf(error));
}
