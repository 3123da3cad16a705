import * as fs from 'node:fs';
import * as path from 'node:path';
import { CdkCli } from '../../lib/system/cdk-cli';
import { projectWithCli, temporaryFolder } from '../cli/support/plans';

test.each(['.', 'infra'])(
  "with Yarn's Plug'n'Play, the CLI of the workspace '%s' is found, and runs with Yarn's loader",
  async (workspace) => {
    const cache = projectWithCli(() => 'console.log(process.argv[2], global.isPlugged)');
    const root = fs.realpathSync(temporaryFolder());
    fs.mkdirSync(path.join(root, 'infra'));
    fs.writeFileSync(
      path.join(root, '.pnp.cjs'),
      `global.isPlugged = true;
      exports.setup = () => {};
      exports.resolveToUnqualified = (name, issuer) => {
        if (issuer !== ${JSON.stringify(path.join(root, workspace, 'package.json'))}) throw new Error('undeclared');
        return ${JSON.stringify(cache)} + '/node_modules/' + name + '/';
      };`,
    );
    const lines = [];
    await CdkCli.require(path.join(root, 'infra')).run(['synth'], { log: (line) => lines.push(line) });
    expect(lines).toEqual(['synth true']);
  },
);
