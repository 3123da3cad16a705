import { createHash } from 'node:crypto';
import * as fs from 'node:fs';
import * as path from 'node:path';

/**
 * The resource database as the bundles have it, so that the tests judge by what is shipped. It is kept between runs,
 * because making it takes seconds.
 */
export function bundledDatabase() {
  const plugin = require.resolve('../../scripts/spec-database');
  const key = createHash('sha256')
    .update(fs.readFileSync(plugin))
    .update(fs.readFileSync(require.resolve('@aws-cdk/aws-service-spec/package.json')))
    .digest('hex');
  const file = path.join(__dirname, '../../../.cache', `spec-database-${key.slice(0, 16)}.txt`);
  if (!fs.existsSync(file)) {
    const database = jest.requireActual('@aws-cdk/aws-service-spec').loadAwsServiceSpecSync();
    fs.mkdirSync(path.dirname(file), { recursive: true });
    fs.writeFileSync(`${file}.${process.pid}`, jest.requireActual(plugin).slimModule(database));
    fs.renameSync(`${file}.${process.pid}`, file);
  }
  const exported = {};
  new Function('exports', 'require', fs.readFileSync(file, 'utf8'))(exported, require);
  return exported;
}
