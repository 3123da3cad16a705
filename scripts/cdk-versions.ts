// Synthesizes the README's app and the app with every option on each tenth aws-cdk-lib and the latest, or on the
// versions named. Each is installed once, into .cache/.
import { execFileSync } from 'node:child_process';
import { minor } from 'semver';
import { OLDEST_CDK, synthesizeOn } from '../integ/package/cdk-versions';

function eachTenth(): string[] {
  const latest = execFileSync('npm', ['view', 'aws-cdk-lib', 'version'], { encoding: 'utf8' }).trim();
  const versions: string[] = [];
  for (let number = minor(OLDEST_CDK); number < minor(latest); number += 10) {
    versions.push(`2.${number}.0`);
  }
  return [...versions, latest];
}

async function main(versions: readonly string[]): Promise<void> {
  for (const version of versions) {
    try {
      const synthesized = await synthesizeOn(version);
      console.log(`aws-cdk-lib ${version}: ${synthesized.length} apps synthesize`);
    } catch (error) {
      console.log(`aws-cdk-lib ${version}: ${String(error)}`);
      process.exitCode = 1;
    }
  }
}

void main(process.argv.length > 2 ? process.argv.slice(2) : eachTenth());
