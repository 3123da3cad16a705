// A step may run in a VPC that reaches S3 and little else, or under a role of the user's own.
import { messageOf, nameOf } from '../plan/errors';

/** Settings for a client, since such a VPC drops the connection in silence. */
export const IMPATIENT = { requestHandler: { connectionTimeout: 3_000 } };

const OUT_OF_REACH = /\b(AccessDenied\w*|TimeoutError|ENOTFOUND|EHOSTUNREACH|ENETUNREACH|ECONNREFUSED|ETIMEDOUT)\b/;

export function isOutOfReach(error: unknown): boolean {
  return OUT_OF_REACH.test(`${nameOf(error)} ${messageOf(error)}`);
}
