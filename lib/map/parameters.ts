import * as path from 'node:path';
import { WavesError } from '../plan/errors';
import { isAccountId, Organization, OrganizationUnit } from '../plan/organization';
import { holds } from './accounts';
import { DOCUMENT_EXTENSION } from './document';
import { documentsIn, isFolder } from './files';
import { parameterValue } from './parameter-functions';
import { Layer, merge, readLayer, tagValue } from './parameter-layers';
import { adfSpelling, GLOBAL, ownerOf, ParameterFileNames } from './parameter-names';
import { MapStage } from './target-waves';
import { didYouMean, shown, Value } from './value';

/** `global_prod`, but not `global_eu-wset-1`, which is a mistyped region. */
const OF_A_STAGE = new RegExp(`^${GLOBAL}_(?!.*-.*-\\d+$)(.+)$`);

export interface StageSettings {
  readonly parameters: Record<string, string>;
  readonly tags: Record<string, string>;
}

/** A folder of parameter files. Each is read once, when a stage first needs it. */
export class ParameterFiles {
  /** By path within the folder, without the extension. */
  private readonly files = new Map<string, string[]>();
  private readonly layers = new Map<string, Layer>();
  private readonly names: ParameterFileNames;
  /** The names of the file for the organization's stage. */
  private readonly stageNames: readonly string[];

  constructor(
    private readonly folder: string,
    private readonly organization: Organization | undefined,
    organizationStage: string | undefined,
  ) {
    for (const file of isFolder(folder) ? documentsIn(folder) : []) {
      const name = this.pathOf(file).replace(DOCUMENT_EXTENSION, '');
      this.files.set(name, [...(this.files.get(name) ?? []), file]);
    }
    this.names = new ParameterFileNames(organization);
    const stageName = `${GLOBAL}_${organizationStage}`;
    this.stageNames = organizationStage === undefined ? [] : [stageName, adfSpelling(stageName)];
  }

  public settingsOf(stage: MapStage, warn: (message: string) => void): StageSettings {
    const layers = stage.parameterFile ? [this.chosenLayer(stage.parameterFile)] : this.layersOf(stage);
    return {
      parameters: merge(
        layers.flatMap(({ parameters }) => parameters),
        (key, value) => parameterValue(key, value, this.folder),
        warn,
      ),
      tags: merge(
        layers.flatMap(({ tags }) => tags),
        tagValue,
        warn,
      ),
    };
  }

  /**
   * A warning for each file whose values miss the stages that they seem to be for.
   *
   * @param chosen the files that a `param_filename` names
   */
  public strays(chosen: readonly string[]): string[] {
    const known = new Set([GLOBAL, ...this.names.all()]);
    const hasStageFile = this.stageNames.some((name) => this.files.has(name));
    const isKnown = (name: string) =>
      known.has(name) ||
      known.has(ownerOf(name)) ||
      (this.organization === undefined && isAccountId(ownerOf(name))) ||
      this.stageNames.includes(name) ||
      (hasStageFile && OF_A_STAGE.test(name));
    const chosenPaths = chosen.map(asPath);
    const unknown = [...this.files]
      .filter(([name]) => !isKnown(name))
      .flatMap(([name, files]) => files.map((file) => ({ name, file })))
      .filter(({ file }) => !chosenPaths.includes(this.pathOf(file)));
    return [...unknown.map(({ name, file }) => strayWarning(name, file, [...known])), ...this.displacedWarnings()];
  }

  private displacedWarnings(): string[] {
    return this.names.displaced().flatMap(({ name, owner }) => {
      const files = [...this.files].filter(([each]) => ownerOf(each) === name).flatMap(([, each]) => each);
      return files.map(
        (file) =>
          `ADF gives the parameter file '${file}' to ${owner} too, but here it is only for what is named exactly ` +
          `${shown(name)}; name each file after the id of its account or OU`,
      );
    });
  }

  private layersOf({ account, region }: MapStage): Layer[] {
    const inRegion = (names: readonly string[]) => names.map((name) => `${name}_${region}`);
    const owners = [
      ...account.trees.map((unit) => this.names.ofTree(unit)),
      ...account.units.map((unit) => this.names.ofUnit(unit)),
      this.names.ofAccount(account),
    ];
    const order = [
      [GLOBAL],
      this.stageNames,
      inRegion([GLOBAL]),
      ...owners.flatMap((names) => [names, inRegion(names)]),
    ];
    return order.flatMap((names) => this.layerNamed(names) ?? []);
  }

  /** ADF hands the file that a `param_filename` names to CloudFormation as it is, with no other layer. */
  private chosenLayer(at: Value): Layer {
    const wanted = asPath(at.text());
    const name = wanted.replace(DOCUMENT_EXTENSION, '');
    const isGenerated = wanted.endsWith('.json') && this.isOfAccountAndRegion(name);
    if (isGenerated) {
      throw at.error(
        `'param_filename' is ${shown(wanted)}, which ADF's build writes from the other files; ` +
          "remove the key to give each stage its own account's values, or put the shared values in another file",
      );
    }
    const file = this.files.get(name)?.find((each) => this.pathOf(each) === wanted);
    if (file === undefined) {
      throw at.error(
        `'param_filename' is ${shown(wanted)}, and '${this.folder}' has no such YAML or JSON file; commit it, ` +
          "since no buildspec writes it here, or remove the key and set the values in the stack's code",
      );
    }
    return this.layerIn(file);
  }

  private isOfAccountAndRegion(name: string): boolean {
    const accountNames = this.organization?.accounts.flatMap((account) => this.names.ofAccount(account)) ?? [];
    return ownerOf(name) !== name && accountNames.includes(ownerOf(name));
  }

  private layerNamed(names: readonly string[]): Layer | undefined {
    const [file, rival] = [...new Set(names)].flatMap((name) => this.files.get(name) ?? []);
    if (rival !== undefined) {
      throw new WavesError(
        'format',
        `the parameter files '${file}' and '${rival}' are for the same stages, and neither comes first; ` +
          'merge them into one',
      );
    }
    if (file === undefined) {
      return undefined;
    }
    if (!this.layers.has(file)) {
      names.filter((name) => this.files.has(name)).forEach((name) => this.requireOneOwner(ownerOf(name), file));
    }
    return this.layerIn(file);
  }

  private layerIn(file: string): Layer {
    const layer = this.layers.get(file) ?? readLayer(file);
    this.layers.set(file, layer);
    return layer;
  }

  /** An account may share its name with an OU that holds nothing else. */
  private requireOneOwner(name: string, file: string): void {
    const { units = [], accounts = [] } = this.organization ?? {};
    for (const account of accounts.filter((each) => this.names.ofAccount(each).includes(name))) {
      const holdsOnlyIt = (unit: OrganizationUnit) =>
        accounts.every((other) => holds(unit, other.path) === (other === account));
      const unit = units.find((each) => this.names.ofUnit(each).includes(name) && !holdsOnlyIt(each));
      if (unit !== undefined) {
        throw new WavesError(
          'format',
          `the parameter file '${file}' is named after both the account ${account.id} ` +
            `and the OU ${shown(unit.path)}; ` +
            `name it after the id of the one that it is for, ${account.id} or ${unit.id}`,
        );
      }
    }
  }

  private pathOf(file: string): string {
    return path.relative(this.folder, file).split(path.sep).join('/').normalize();
  }
}

function asPath(name: string): string {
  return path.posix.normalize(name.trim()).normalize();
}

function strayWarning(name: string, file: string, known: readonly string[]): string {
  const problem = `the parameter file '${file}' is named after no account, OU or region, so no stage gets its values`;
  const stage = OF_A_STAGE.exec(name)?.[1];
  return stage === undefined
    ? problem + didYouMean(ownerOf(name), known)
    : `${problem}; if it is for this organization, pass organizationStage: ${shown(stage)} to fromFile()`;
}
