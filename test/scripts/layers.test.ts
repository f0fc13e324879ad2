import { spawnSync } from 'node:child_process';
import path from 'node:path';

const CASES = [
  ['renderer/a.ts', "import '../main/engine';", false],
  ['renderer/a.ts', "import 'node:fs';", false],
  ['renderer/a.ts', "import '../shared/ipc';", true],
  ['main/cli/a.ts', "import 'electron';", false],
  ['main/engine/a.ts', "import '../service/service';", false],
  ['main/engine/fs/fat/a.ts', "import '../ext/records';", false],
  ['main/engine/fs/fat/a.ts', "import './records';", true],
  ['main/engine/core/a.ts', "import '../io/host';", false],
  ['main/engine/io/a.ts', "import '../core/errors';", true],
  ['main/engine/layers/md/a.ts', "import '../lvm/records';", false],
  ['main/engine/a.ts', "import './core/errors';", false],
  ['main/cli/a.ts', "import '../engine/compat/disk';", false],
  ['main/engine/core/errors.ts', "import './source';", false],
  ['main/engine/core/errors.ts', "import './ranges';", true],
  ['main/app/menu.ts', "import { ipcMain } from 'electron';", false],
];

// The rule is an ES module, which Jest cannot load itself.
const LINT = `
  import { Linter } from 'eslint';
  import { layers } from './scripts/lint/layers.mjs';
  const config = { files: ['**/*.ts'], plugins: { s: { rules: { layers } } }, rules: { 's/layers': 2 } };
  const allowed = ([file, code]) => new Linter().verify(code, config, file).length === 0;
  console.log(JSON.stringify(JSON.parse(process.argv[1]).map(allowed)));
`;

test('lint lets imports run one way only', () => {
  const args = ['--input-type=module', '-e', LINT, JSON.stringify(CASES)];
  const { stdout } = spawnSync(process.execPath, args, { cwd: path.resolve(__dirname, '../..'), encoding: 'utf8' });
  expect(JSON.parse(stdout)).toEqual(CASES.map(([, , allowed]) => allowed));
});
