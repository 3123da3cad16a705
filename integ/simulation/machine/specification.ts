import { createHash } from 'node:crypto';
import * as fs from 'node:fs';
import { createRequire } from 'node:module';
import * as path from 'node:path';
import { CACHE } from '../assemblies';

const load = createRequire(__filename);
const SOURCES = ['../../../scripts/spec-database.ts', '../../../node_modules/@aws-cdk/aws-service-spec/package.json'];

/** What the bundles have in place of `@aws-cdk/aws-service-spec`, which takes seconds to load. */
export function slimSpecification(): unknown {
  const hash = createHash('sha256');
  SOURCES.forEach((source) => hash.update(fs.readFileSync(path.join(__dirname, source))));
  const file = path.join(CACHE, `specification-${hash.digest('hex').slice(0, 16)}.js`);
  if (!fs.existsSync(file)) {
    const { slimModule } = load('../../../scripts/spec-database') as typeof import('../../../scripts/spec-database');
    const whole = load('@aws-cdk/aws-service-spec') as typeof import('@aws-cdk/aws-service-spec');
    fs.mkdirSync(CACHE, { recursive: true });
    fs.writeFileSync(`${file}.${process.pid}`, slimModule(whole.loadAwsServiceSpecSync()));
    fs.renameSync(`${file}.${process.pid}`, file);
  }
  return load(file);
}
