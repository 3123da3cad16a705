import * as fs from 'node:fs';
import * as path from 'node:path';
import { build, Plugin } from 'esbuild';
import { Assemblies, functionsOf } from '../assemblies';
import { Copy, GLOBALS, Loader, Owner } from './copy';

export interface ProductOptions {
  /** A checkout of this project. By default this one. */
  readonly root?: string;
  /** Changes a source file as it is loaded, by its path in the checkout. The search must notice the harm. */
  readonly sabotage?: Record<string, (source: string) => string>;
}

/** The runner, the command line and the functions, built from their sources so that each process gets its own copy. */
export class Product {
  static async build({ root = path.join(__dirname, '..', '..', '..'), sabotage = {} }: ProductOptions = {}) {
    const functions = functionsOf(root).map((name) => [name, `lambda/${name}/index.ts`] as const);
    const { outputFiles } = await build({
      entryPoints: { runner: 'lib/runner/program.ts', cli: 'lib/cli/program.ts', ...Object.fromEntries(functions) },
      absWorkingDir: root,
      bundle: true,
      platform: 'node',
      packages: 'external',
      supported: { 'dynamic-import': false },
      outdir: 'programs',
      write: false,
      plugins: [sabotaging(root, sabotage)],
    });
    const loaders = outputFiles.map(({ path: file, text }) => {
      const { name } = path.parse(file);
      // The interop helper copies every export of every import, in every copy.
      const source = `${text.replace(/var __toESM = [^]*?\n\)\);/, 'var __toESM = require.asModule;')}`;
      // eslint-disable-next-line @typescript-eslint/no-implied-eval -- it is the project's own source
      const loader = new Function('module', ...GLOBALS, `${source}\n//# sourceURL=${name}.js`) as Loader;
      return [name, { loader, idle: [] as Copy[] }] as const;
    });
    return new Product(new Map(loaders), new Assemblies(root));
  }

  private constructor(
    private readonly programs: Map<string, { loader: Loader; idle: Copy[] }>,
    readonly assemblies: Assemblies,
  ) {}

  /** What a program has cached in one history must not change how the next one goes. */
  forgetCopies(): void {
    this.programs.forEach(({ idle }) => idle.splice(0));
  }

  /** Runs `work` on a copy of a program: `runner`, `cli`, or a folder of `lambda/`. A killed process keeps its copy. */
  async lend<Exports, Result>(name: string, owner: Owner, work: (exports: Exports) => Promise<Result>) {
    const program = this.programs.get(name);
    if (program === undefined) {
      throw new Error(`the product has no program ${name}`);
    }
    const copy = program.idle.pop()?.handTo(owner) ?? new Copy(program.loader, owner);
    const result = await work(copy.exports as Exports);
    program.idle.push(copy);
    return result;
  }
}

function sabotaging(root: string, changes: NonNullable<ProductOptions['sabotage']>): Plugin {
  return {
    name: 'sabotage',
    setup(builder) {
      builder.onLoad({ filter: /\.ts$/ }, ({ path: file }) => {
        const change = changes[path.relative(root, file)] as ((source: string) => string) | undefined;
        return change && { contents: change(fs.readFileSync(file, 'utf8')), loader: 'ts' };
      });
    },
  };
}
