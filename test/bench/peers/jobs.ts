/*
 * Each job gives the command of every tool, Strata first, and its targets. A tool's `check` gets what the command
 * printed and the folder that it wrote, and throws if either is wrong.
 */

import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { CLI, strata } from '../../support/cli';
import { native } from '../../support/native';
import { sha256 } from '../../support/random';
import { filesUnder, NEEDLE, originalDigests } from './inputs';

const ours = (args, check) => ({ name: 'Strata', command: (out) => [process.execPath, CLI, ...args(out)], check });
const tool = (name, command, check) => ({ name, command, check });
const count = (text, pattern) => text.match(pattern)?.length ?? 0;

const ratio = (peer, most) => (results) => {
  const value = results.Strata.seconds / results[peer].seconds;
  return { text: `${value.toFixed(2)} × ${peer} (at most ${most.toFixed(2)})`, met: value <= most };
};
const ratioToFastest = (peers, most) => (results) =>
  ratio([...peers].sort((a, b) => results[a].seconds - results[b].seconds)[0], most)(results);

function scan({ mixed, copies }) {
  const image = mixed();
  const check = (text) => {
    assert.equal(count(text, /exFAT boot sector/g), copies);
    assert(count(text, / jpeg /g) >= copies * 4, 'too few photos');
  };
  return {
    tools: [ours(() => ['scan', image], check), { ...tool('cat', () => ['cat', image]), silent: true }],
    targets: [ratio('cat', 5)],
  };
}

function carve({ mixed }, quick = false) {
  const image = mixed();
  const originals = originalDigests();
  const exact = (_, out) => [...filesUnder(out)].filter((file) => originals.has(sha256(fs.readFileSync(file)))).length;
  const photorec = 'partition_none,fileopt,everything,enable,search';
  const noFewer = ({ Strata, PhotoRec, foremost }) => ({
    text: `${Strata.checked} exact files (PhotoRec ${PhotoRec.checked}, foremost ${foremost.checked})`,
    met: Strata.checked >= Math.max(PhotoRec.checked, foremost.checked),
  });
  return {
    tools: [
      ours((out) => ['recover', image, '--carve-only', ...(quick ? ['--quick'] : []), '-o', out], exact),
      tool('PhotoRec', (out) => ['photorec', '/d', `${out}/found`, '/cmd', image, photorec], exact),
      tool('foremost', (out) => ['foremost', '-q', '-Q', '-i', image, '-o', out], exact),
    ],
    targets: quick ? [ratio('PhotoRec', 1 / 4), ratio('foremost', 1), noFewer] : [ratio('PhotoRec', 1), noFewer],
  };
}

function search({ mixed, copies }) {
  const image = mixed();
  const rg = () => ['rg', '-a', '-c', '-F', NEEDLE, image];
  const ourCheck = (text) => assert.equal(count(text, /^\d+$/gm), copies);
  return {
    tools: [ours(() => ['search', image, NEEDLE], ourCheck), tool('rg', rg, (text) => assert.equal(+text, copies))],
    targets: [ratio('rg', 4)],
  };
}

function list({ many }) {
  const image = many.image();
  const check = (text) => assert.equal(count(text, /file-\d+\.dat/g), many.files);
  return {
    tools: [
      ours(() => ['ls', image, '-r', '-l'], check),
      tool('7-Zip', () => ['7zz', 'l', image], check),
      tool('fls', () => ['fls', '-r', '-l', image], check),
    ],
    targets: [ratio('7-Zip', 1 / 2)],
  };
}

const sameTree = (host) => (_, out) => void native('diff', ['-rq', '-x', 'lost+found', '-x', '*SYS*', host, out]);

function exportTools({ host, image }) {
  return [
    ours((out) => ['export', image(), '-o', out], sameTree(host())),
    tool('7-Zip', (out) => ['7zz', 'x', `-o${out}`, image()], sameTree(host())),
  ];
}

function exportMany({ many }) {
  const recover = tool('tsk_recover', (out) => ['tsk_recover', '-a', many.image(), out], sameTree(many.host()));
  return { tools: [...exportTools(many), recover], targets: [ratioToFastest(['7-Zip', 'tsk_recover'], 1 / 1.3)] };
}

function exportLarge({ large }) {
  const copy = tool('cp', (out) => ['cp', '-r', `${large.host()}/.`, out], sameTree(large.host()));
  return { tools: [...exportTools(large), copy], targets: [ratio('7-Zip', 1)] };
}

function exportEncrypted({ large, passphraseFile }) {
  const args = (out) => ['export', large.encrypted(), '--passphrase-file', passphraseFile(), '-o', out];
  const [raw] = exportTools(large);
  const memory = ({ Strata }) => ({
    text: `${Strata.megabytes.toFixed(0)} MB (under 256)`,
    met: Strata.megabytes < 256,
  });
  return {
    tools: [ours(args, sameTree(large.host())), { ...raw, name: 'the raw image' }],
    targets: [ratio('the raw image', 3), memory],
  };
}

function mkfs({ host, size, mke2fs }) {
  const check = (_, out) => {
    assert.equal(strata(['check', `${out}/new.img`]).status, 0);
    const files = strata(['ls', `${out}/new.img`, '-r', '--hash', '--json'])
      .lines()
      .filter(({ type }) => type === 'file');
    assert.equal(files.length, [...filesUnder(host())].length);
    for (const file of files) assert.equal(file.sha256, sha256(fs.readFileSync(path.join(host(), file.path))));
  };
  const fsck = (_, out) => void native('e2fsck', ['-fn', `${out}/new.img`]);
  return {
    tools: [
      ours((out) => ['mkfs', 'lfs', `${out}/new.img`, '--size', size, '--from', host()], check),
      tool('mke2fs', (out) => ['mke2fs', ...mke2fs(`${out}/new.img`)], fsck),
    ],
    targets: [ratio('mke2fs', 1)],
  };
}

function info({ many }) {
  const within = ({ Strata, node }) => {
    const more = (Strata.seconds - node.seconds) * 1000;
    return { text: `${more.toFixed(0)} ms more (at most 60)`, met: more <= 60 };
  };
  const check = (text) => assert.match(text, /Volume 1: ext4/);
  return {
    tools: [ours(() => ['info', many.image()], check), tool('node', () => [process.execPath, '-e', '0'])],
    targets: [within],
    repeats: 5,
  };
}

export const JOBS = {
  scan,
  carve: (inputs) => carve(inputs),
  'carve-quick': (inputs) => carve(inputs, true),
  search,
  ls: list,
  'export-many': exportMany,
  'export-large': exportLarge,
  'export-luks-lvm': exportEncrypted,
  'mkfs-many': ({ many }) => mkfs(many),
  'mkfs-large': ({ large }) => mkfs(large),
  info,
};
