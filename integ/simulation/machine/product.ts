import * as fs from 'node:fs';
import * as path from 'node:path';
import { build, Plugin } from 'esbuild';
import { Assemblies, functionsOf } from '../assemblies';

/** What a program takes from its process, in place of Node's. */
export const GLOBALS = ['require', 'process', 'console', 'setTimeout', 'setInterval', 'AbortSignal', 'fetch'] as const;
export type Globals = Record<(typeof GLOBALS)[number], unknown>;

type Loader = (module: { exports: unknown }, ...globals: unknown[]) => void;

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
      // The interop helper copies every export of every import, in every process.
      const source = `${text.replace(/var __toESM = [^]*?\n\)\);/, 'var __toESM = require.asModule;')}`;
      // eslint-disable-next-line @typescript-eslint/no-implied-eval -- it is the project's own source
      return [name, new Function('module', ...GLOBALS, `${source}\n//# sourceURL=${name}.js`) as Loader] as const;
    });
    return new Product(new Map(loaders), new Assemblies(root));
  }

  private constructor(
    private readonly loaders: Map<string, Loader>,
    readonly assemblies: Assemblies,
  ) {}

  /** A fresh copy of a program's exports: `runner`, `cli`, or a folder of `lambda/`. */
  load<Exports>(name: string, globals: Globals): Exports {
    const module = { exports: {} };
    this.loaders.get(name)?.(module, ...GLOBALS.map((each) => globals[each]));
    return module.exports as Exports;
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
