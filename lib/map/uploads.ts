import * as fs from 'node:fs';
import * as path from 'node:path';
import {
  aws_s3_assets as assets,
  CfnOutput,
  CfnParameter,
  CfnWaitConditionHandle,
  DefaultStackSynthesizer,
  region_info as regions,
  Stack,
  StackProps,
  Token,
} from 'aws-cdk-lib';
import { Construct } from 'constructs';
import { BindingStage } from '../model/late-value';
import { addStackDependency } from '../model/planning/native-order';
import { partitionOf } from '../plan/partitions';
import { shown } from './value';

interface Location {
  readonly bucket: string;
  readonly key: string;
  /** S3's host in the bucket's region. */
  readonly host: string;
}

const ADDRESSES = {
  path: ({ bucket, key, host }: Location) => `https://${host}/${bucket}/${key}`,
  'virtual-hosted': ({ bucket, key, host }: Location) => `https://${bucket}.${host}/${key}`,
  's3-url': ({ bucket, key }: Location) => `s3://${bucket}/${key}`,
  's3-uri': ({ bucket, key }: Location) => `${bucket}/${key}`,
  's3-key-only': ({ key }: Location) => key,
};

export const UPLOAD_STYLES = Object.keys(ADDRESSES);

export interface Upload {
  readonly file: string;
  readonly style: keyof typeof ADDRESSES;
  /** Absent for the stack's own. */
  readonly region?: string;
}

export function isUploadStyle(style: string): style is Upload['style'] {
  return UPLOAD_STYLES.includes(style);
}

/** Finds a file as ADF does, from the folder above the parameter files, or else from the repository's root. */
export function uploadedFile(name: string, parametersFolder: string): string {
  const start = path.dirname(fs.realpathSync(parametersFolder));
  const root = repositoryAround(start);
  const candidates = [start, root].map((folder) => path.resolve(folder, name.replaceAll('\\', '/')));
  const found = candidates.find((candidate) => fs.existsSync(candidate));
  // A link may lead out, too.
  const file = found === undefined ? candidates[0] : fs.realpathSync(found);
  if (path.isAbsolute(name) || !isInside(root, file) || isInside(path.join(root, '.git'), file)) {
    throw new Error(
      `${shown(name)} is outside the repository '${root}'; commit the file, and give its path from '${start}'`,
    );
  }
  if (found === undefined) {
    throw new Error(`there is no file '${file}'; commit it, or let Synth build it before the app is synthesized`);
  }
  if (!fs.statSync(file).isFile()) {
    throw new Error(`${shown(name)} is a folder; pack it into one file, or make it an Asset in the stack`);
  }
  return file;
}

/** A pipeline's checkout has no `.git`, unless it is a clone. */
function repositoryAround(folder: string): string {
  const others = [process.env.CODEBUILD_SRC_DIR, process.cwd()].flatMap((each) =>
    each !== undefined && fs.existsSync(each) ? fs.realpathSync(each) : [],
  );
  return cloneAround(folder) ?? others.find((each) => isInside(each, folder)) ?? folder;
}

function cloneAround(folder: string): string | undefined {
  if (fs.existsSync(path.join(folder, '.git'))) {
    return folder;
  }
  return folder === path.dirname(folder) ? undefined : cloneAround(path.dirname(folder));
}

function isInside(folder: string, file: string): boolean {
  const relative = path.relative(folder, file);
  return relative.split(path.sep)[0] !== '..' && !path.isAbsolute(relative);
}

/** Makes the file an asset in the account of the parameter's stack, and gives its address. */
export function publish({ file, style, region }: Upload, parameter: CfnParameter, stage: BindingStage): string {
  const consumer = Stack.of(parameter);
  const holder = region === undefined || region === consumer.region ? consumer : holderIn(region, consumer, stage);
  const ids = parameter.node.scopes.slice(consumer.node.scopes.length).map(({ node }) => node.id);
  const scope = new Construct(holder, `${ids.join('')}Upload`);
  const asset = new assets.Asset(scope, 'File', { path: file });
  const [bucket, key] = [asset.s3BucketName, asset.s3ObjectKey].map((part): unknown => holder.resolve(part));
  if (typeof bucket !== 'string' || typeof key !== 'string' || Token.isUnresolved(holder.region)) {
    throw new Error(
      `parameter '${parameter.node.path}' takes the address of an upload, which depends on an environment that ` +
        `is not known yet; give '${consumer.node.path}' an account and a region`,
    );
  }
  // `cdk gc` deletes a file that no template of its environment names, and it does not look at parameters.
  new CfnOutput(scope, 'Default', { value: `s3://${bucket}/${key}` });
  return ADDRESSES[style]({ bucket, key, host: `s3.${holder.region}.${domainOf(holder.region)}` });
}

/** An asset goes to its stack's region, so one for another region needs a stack there. */
function holderIn(region: string, consumer: Stack, stage: BindingStage): Stack {
  const { scope = consumer, id: consumerId } = consumer.node;
  const id = `${consumerId}-Uploads-${region}`;
  const existing = scope.node.tryFindChild(id);
  if (Stack.isStack(existing)) {
    return existing;
  }
  const suffix = Token.isUnresolved(consumer.region) ? '' : `-${consumer.region}`;
  const props: StackProps = {
    env: { account: consumer.account, region },
    stackName: `${consumer.stackName}-uploads${suffix}`,
    description: `Keeps the files that ${consumer.stackName} takes from ${region}`,
  };
  let holder = new Stack(scope, id, props);
  const qualifier = consumer.synthesizer.bootstrapQualifier;
  // Only a stack shows which synthesizer the app gives it by default.
  if (qualifier !== undefined && holder.synthesizer.bootstrapQualifier !== qualifier) {
    scope.node.tryRemoveChild(id);
    holder = new Stack(scope, id, { ...props, synthesizer: new DefaultStackSynthesizer({ qualifier }) });
  }
  // CloudFormation takes no stack without a resource.
  new CfnWaitConditionHandle(holder, 'Placeholder');
  stage.addStack(holder);
  addStackDependency(consumer, holder, 'it takes an upload from there');
  return holder;
}

function domainOf(region: string): string {
  const byPartition = partitionOf(region) === 'aws-cn' ? 'amazonaws.com.cn' : 'amazonaws.com';
  return regions.RegionInfo.get(region).domainSuffix ?? byPartition;
}
