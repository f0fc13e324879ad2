import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { fallbackElectron } from '../../main/launcher/fallback';
import { scratch } from '../support/scratch';
import { helperProbe, made, makeImages, NEEDLE_AT, TEXT } from './support';

const fresh = scratch();
const { card, large } = makeImages(fresh);

function output(command, args, env = {}) {
  const { status, stdout, stderr } = spawnSync(command, args, { encoding: 'utf8', env: { ...process.env, ...env } });
  if (status !== 0) throw new Error(`${args.join(' ')} ended with ${status}: ${stderr}`);
  return stdout;
}

describe.each(['from tarball/node_modules/.bin', 'from git/node_modules/.bin', 'global/bin'])('%s', (folder) => {
  const strata = made(folder, 'strata');

  test('reads a file whose name needs a lazily loaded package', () => {
    expect(output(strata, ['cat', card, '/ДОМ.TXT', '--codepage', '866'])).toBe(TEXT);
  });

  test('makes and fills an image, which takes a worker thread', () => {
    const [image, file] = [fresh('new.img'), fresh('file')];
    fs.writeFileSync(file, TEXT);
    output(strata, ['mkfs', 'lfs', image, '--size', '100M']);
    output(strata, ['put', image, file, '/file']);
    expect(output(strata, ['cat', image, '/file'])).toBe(TEXT);
  });

  test('shares a search with a helper thread', () => {
    const [probe, log] = [fresh('probe.cjs'), fresh('log')];
    fs.writeFileSync(probe, helperProbe(log));
    const args = ['--require', probe, strata, 'search', large, 'needle', '--json'];
    expect(JSON.parse(output(process.execPath, args, { STRATA_THREADS: '2' }))).toMatchObject({ offset: NEEDLE_AT });
    expect(fs.readFileSync(log, 'utf8')).toBe(`ready ${path.dirname(fs.realpathSync(strata))}/helper.js\n`);
  });

  test('runs on a Node other than the one that made its bytecode', () => {
    const args = [strata, 'cat', card, '/ДОМ.TXT', '--codepage', '866'];
    expect(output(fallbackElectron(), args, { ELECTRON_RUN_AS_NODE: '1' })).toBe(TEXT);
  });
});

test('a global install from git that would leave a broken link is refused', () => {
  const args = ['install', '--global', '--prefix', fresh('global'), `git+${pathToFileURL(made('source'))}`];
  expect(() => output('npm', args)).toThrow(/add --install-links/);
});
