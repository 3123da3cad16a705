import * as fs from 'node:fs';
import * as path from 'node:path';
import type { AssemblyManifest } from '@aws-cdk/cloud-assembly-schema';
import { WavesError } from '../../../plan/errors';
import { Plan, stacksOf } from '../../../plan/plan';
import { Assembly, assetsOf, MANIFEST_FILE, readJson } from '../../../assembly/assembly';
import { safe } from '../../terminal/text';
import { isAmongRoles } from './lookup-roles';

const MAX_FILES = 50_000;
const MAX_MEGABYTES = 1024;
const WAVE_ID = /^[\w.@-]{1,100}$/;

/**
 * Opens a cloud assembly that anyone may have written. Whatever a diff then reads through it is a plain file inside
 * its folder, so nothing else of this machine can end up in the report.
 */
export function openUntrusted(folder: string): Assembly {
  const root = path.resolve(folder);
  requirePlainFiles(root);
  checkManifest(root, root, new Set());
  const assembly = new Assembly(root);
  for (const stack of assembly.stacks) {
    const sources = assetsOf(stack).flatMap(({ files = {} }) => Object.values(files).map(({ source }) => source.path));
    sources.forEach((source) => requireInside(root, stack.directory, source));
  }
  return assembly;
}

/** Fails unless each stack of the plan is read through one of these roles, at an address of AWS. */
export function requireHarmlessPlan(plan: Plan, lookupRoles: readonly string[]): void {
  for (const { id } of plan.waves) {
    if (typeof id !== 'string' || !WAVE_ID.test(id)) {
      throw refusal(`its plan has a wave ${shown(id)}, which is no wave's id`);
    }
  }
  for (const { id, account, region, lookupRoleArn } of stacksOf(plan)) {
    if (!/^\d{12}$/.test(account ?? '000000000000') || !/^[a-z]{2,4}(-[a-z]+)+-\d+$/.test(region ?? 'us-east-1')) {
      throw refusal(`the stack ${shown(id)} is in ${shown(`${account}/${region}`)}, which is no account and region`);
    }
    if (typeof lookupRoleArn !== 'string' || !isAmongRoles(lookupRoleArn, lookupRoles)) {
      const role = lookupRoleArn === undefined ? "the caller's own credentials" : shown(lookupRoleArn);
      throw refusal(
        `the stack ${shown(id)} would be read with ${role}, and only lookup roles are allowed; ` +
          'for a lookup role with a name of your own, export the workflows again on the base branch',
      );
    }
  }
}

function requirePlainFiles(root: string): void {
  const pending = [root];
  let [count, bytes] = [0, 0];
  for (let location = pending.pop(); location !== undefined; location = pending.pop()) {
    const stats = fs.lstatSync(location);
    if (stats.isDirectory()) {
      for (const name of fs.readdirSync(location)) {
        pending.push(path.join(location, name));
      }
    } else if (!stats.isFile()) {
      throw refusal(`${shown(path.relative(root, location))} is a link or a device; pass only its JSON files`);
    }
    [count, bytes] = [count + 1, bytes + stats.size];
    if (count > MAX_FILES || bytes > MAX_MEGABYTES * 2 ** 20) {
      throw refusal(`it has more than ${MAX_FILES} files or ${MAX_MEGABYTES} MB; pass only its JSON files`);
    }
  }
}

function checkManifest(root: string, directory: string, visited: Set<string>): void {
  if (visited.has(directory)) {
    throw refusal(`it holds the assembly ${shown(path.relative(root, directory) || '.')} twice`);
  }
  visited.add(directory);
  const { artifacts = {} } = readJson<AssemblyManifest>(path.join(directory, MANIFEST_FILE));
  for (const artifact of Object.values(artifacts)) {
    const { templateFile, file, directoryName } = (artifact.properties ?? {}) as Record<string, unknown>;
    for (const name of [templateFile, file, directoryName, artifact.additionalMetadataFile]) {
      requireInside(root, directory, name);
    }
    if (typeof directoryName === 'string') {
      checkManifest(root, path.resolve(directory, directoryName), visited);
    }
  }
}

function requireInside(root: string, directory: string, name: unknown): void {
  if (name === undefined) {
    return;
  }
  const isRelative = typeof name === 'string' && !path.isAbsolute(name);
  if (!isRelative || !`${path.resolve(directory, name)}${path.sep}`.startsWith(`${root}${path.sep}`)) {
    throw refusal(`it names the file ${shown(name)}, which is outside its folder`);
  }
}

function shown(value: unknown): string {
  const text = typeof value === 'string' ? value : String(JSON.stringify(value));
  return `'${safe(text.slice(0, 200))}'`;
}

function refusal(reason: string): WavesError {
  return new WavesError('assembly', `the cloud assembly is refused: ${reason}`);
}
