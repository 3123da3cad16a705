// The functions that the AWS Deployment Framework runs on a value of a parameter file.
import { ExternalValue } from '../model/external-value';
import { LateValue, ValueMaker } from '../model/late-value';
import { messageOf } from '../plan/errors';
import { REGION } from './targets';
import { isUploadStyle, publish, UPLOAD_STYLES, uploadedFile } from './uploads';
import { didYouMean, shown, Value } from './value';

const FUNCTION = /^\s*(resolve|import|upload):(.*)$/s;
/** What ADF would deploy as text, though it is hardly meant so. */
const MISSPELT = /^[\s'"`‘“„]*(resolve[\s:;=]*([a-z0-9-]+:)?\/|import[\s:;=]*\d{12}:|upload[\s:;=]+[a-z0-9-]+:)/i;

export function functionIn(text: string): string | undefined {
  return FUNCTION.exec(text)?.[1];
}

export function isMisspeltFunction(text: string): boolean {
  return functionIn(text) === undefined && MISSPELT.test(text);
}

export function isOptionalFunction(text: string): boolean {
  return functionIn(text) !== undefined && text.trimEnd().endsWith('?');
}

/**
 * A parameter's text, or a token for what its function gives.
 *
 * @param folder the folder of the parameter files
 */
export function parameterValue(key: string, value: Value, folder: string): string {
  const text = value.exactText();
  const [, name, rest] = FUNCTION.exec(text) ?? [];
  if (name === undefined) {
    return text;
  }
  const origin = `${shown(key)} is ${shown(text)}`;
  try {
    const make = name === 'upload' ? uploadOf(partsOf(rest), folder) : readerOf(name, rest);
    return new LateValue(key, `${value.place.file}:${value.place.line}: ${origin}, which`, make).toString();
  } catch (error) {
    throw value.error(`${origin}: ${messageOf(error)}`);
  }
}

function partsOf(text: string): string[] {
  return text.split(':').map((part) => part.trim());
}

function readerOf(name: string, rest: string): ValueMaker {
  const optional = rest.trimEnd().endsWith('?');
  const parts = partsOf(rest.replace(/\?\s*$/, ''));
  const external = name === 'resolve' ? resolved(parts, optional) : imported(parts, optional);
  return () => external;
}

function resolved(parts: readonly string[], optional: boolean): ExternalValue {
  const hasRegion = parts.length > 1 && !parts[0].includes('/');
  const [region, ...name] = hasRegion ? parts : [undefined, ...parts];
  // Parameter Store would take a region after the path for a label.
  const endsInRegion = REGION.test(name.at(-1) ?? '');
  if (name.join('') === '' || endsInRegion || (region !== undefined && !REGION.test(region))) {
    throw new Error("expected resolve:/PATH or resolve:REGION:/PATH, as in 'resolve:eu-west-1:/db/host'");
  }
  // ADF adds the first slash where it is left out.
  return ExternalValue.fromParameterStore(name.join(':').replace(/^\/?/, '/'), { region, optional });
}

function imported(parts: readonly string[], optional: boolean): ExternalValue {
  if (parts.length !== 4) {
    throw new Error("expected import:ACCOUNT:REGION:STACK:KEY, as in 'import:111111111111:eu-west-1:Network:VpcId'");
  }
  const [account, region, stackName, outputKey] = parts;
  return ExternalValue.fromStackOutput({ account, region, stackName, outputKey, optional });
}

function uploadOf(parts: readonly string[], folder: string): ValueMaker {
  const settings = parts.slice(0, -1);
  // ADF's older guides have the region after the style.
  const region = settings.find((part) => REGION.test(part));
  const [style, ...others] = settings.filter((part) => part !== region);
  const name = parts.at(-1);
  if (style === undefined || others.length > 0 || !name) {
    throw new Error("expected upload:STYLE:FILE or upload:REGION:STYLE:FILE, as in 'upload:path:products/vpc.yml'");
  }
  if (!isUploadStyle(style)) {
    throw new Error(
      `there is no style ${shown(style)}${didYouMean(style, UPLOAD_STYLES)} (valid: ${UPLOAD_STYLES.join(', ')})`,
    );
  }
  const file = uploadedFile(name, folder);
  return (parameter, stage) => publish({ file, style, region }, parameter, stage);
}
