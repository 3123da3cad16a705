/* eslint-disable @typescript-eslint/no-require-imports -- loaded on first use, so that only a diff pays for it */
import type * as ServiceSpec from '@aws-cdk/aws-service-spec';

type Database = ReturnType<typeof ServiceSpec.loadAwsServiceSpecSync>;

let database: Database | undefined;

/** A bundle has only the calls and fields that scripts/spec-database.ts keeps. */
export function resourceDatabase(): Database {
  return (database ??= (require('@aws-cdk/aws-service-spec') as typeof ServiceSpec).loadAwsServiceSpecSync());
}
