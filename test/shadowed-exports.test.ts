import * as fs from 'node:fs';
import * as path from 'node:path';
import ts from 'typescript';

const LIB = path.join(__dirname, '..', 'lib');

function declaresExports(node: ts.Node): boolean {
  const isBinding = ts.isVariableDeclaration(node) || ts.isBindingElement(node) || ts.isParameter(node);
  const isExports = isBinding && ts.isIdentifier(node.name) && node.name.text === 'exports';
  return isExports || (ts.forEachChild(node, declaresExports) ?? false);
}

// jsii compiles a file's use of its own exported constant to `exports.NAME`. The other tests' compilers do not.
test("no variable is named 'exports', which would make the published library's constants undefined", () => {
  const files = fs.readdirSync(LIB, { recursive: true, encoding: 'utf8' }).filter((file) => file.endsWith('.ts'));
  const compiledByJsii = files.filter((file) => !/^(system|assembly|state|diff|release|runner|cli)\b/.test(file));
  const shadowing = compiledByJsii.filter((file) =>
    declaresExports(ts.createSourceFile(file, fs.readFileSync(path.join(LIB, file), 'utf8'), ts.ScriptTarget.Latest)),
  );
  expect(compiledByJsii).toContain('index.ts');
  expect(shadowing).toEqual([]);
});
