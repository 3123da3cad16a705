import * as fs from 'node:fs';
import * as path from 'node:path';
import { Assembly, AssemblyStack, readJson, VALIDATION_REPORT } from './assembly';
import { notesOf } from './metadata';

interface ValidationReport {
  readonly pluginReports?: readonly { readonly conclusion?: string; readonly violations: readonly Violation[] }[];
}

interface Violation {
  readonly description: string;
  readonly severity?: string;
  readonly violatingConstructs: readonly { readonly constructPath?: string }[];
}

/** The errors for which the CDK CLI would refuse these stacks, one line each. */
export function synthesisErrorsOf(assembly: Assembly, stacks: readonly AssemblyStack[]): string[] {
  const annotations = stacks
    .flatMap((stack) => notesOf(stack, 'aws:cdk:error'))
    .map(({ constructPath, data }) => lineOf(constructPath, typeof data === 'string' ? data : JSON.stringify(data)));
  return [...new Set([...annotations, ...violationsOf(assembly, stacks)])];
}

/** A validation plugin that has failed counts against each stack that any of its findings is about. */
function violationsOf(assembly: Assembly, stacks: readonly AssemblyStack[]): string[] {
  const file = path.join(assembly.directory, VALIDATION_REPORT);
  const { pluginReports = [] } = fs.existsSync(file) ? readJson<ValidationReport>(file) : {};
  const concernsStacks = (constructPath: string) =>
    constructPath === '' || stacks.some(({ id }) => `${constructPath}/`.startsWith(`${id}/`));
  return pluginReports
    .filter(({ conclusion }) => conclusion === 'failure')
    .flatMap(({ violations }) => {
      const findings = violations.flatMap(findingsOf).filter(({ constructPath }) => concernsStacks(constructPath));
      const grave = findings.filter(({ severity }) => severity !== 'warning' && severity !== 'info');
      return grave.length > 0 ? grave : findings;
    })
    .map(({ constructPath, description }) => lineOf(constructPath, description));
}

function findingsOf(violation: Violation): (Violation & { constructPath: string })[] {
  const paths = violation.violatingConstructs.map(({ constructPath = '' }) => constructPath);
  return (paths.length > 0 ? paths : ['']).map((constructPath) => ({ ...violation, constructPath }));
}

function lineOf(constructPath: string, message: string): string {
  return constructPath === '' ? message : `${constructPath}: ${message}`;
}
