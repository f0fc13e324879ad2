import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import { withSession } from '../../main/engine';
import { CLI, expectRefusal, strata } from '../support/cli';
import { native } from '../support/native';
import { noise, sha256 } from '../support/random';
import { scratch } from '../support/scratch';

const fresh = scratch();
const MIB = 1 << 20;
const hashOf = (file) => sha256(fs.readFileSync(file));
const succeed = (...args) => {
  const result = strata(args);
  expect(result).toMatchObject({ status: 0 });
  return result;
};

function hostFile(bytes) {
  const file = fresh();
  fs.writeFileSync(file, bytes);
  return file;
}

/** A FAT partition at 1 MiB. */
function card() {
  const image = hostFile('');
  fs.truncateSync(image, 8 * MIB);
  native('sfdisk', ['-q', image], { input: 'start=2048, type=e\n' });
  native('mkfs.fat', ['--offset', '2048', image, String(7 * 1024)]);
  return image;
}

function checkFat(image) {
  native('fsck.fat', ['-n', hostFile(fs.readFileSync(image).subarray(MIB))]);
}

test('put, mv and rm on a FAT partition are a commit each, and undo gives back every state', () => {
  const image = card();
  const hashes = [hashOf(image)];
  const edit = (command, ...args) => {
    succeed(command, image, ...args);
    checkFat(image);
    hashes.push(hashOf(image));
  };
  edit('put', hostFile('arm_64bit=1\n'), '/config.txt');
  edit('mv', '/config.txt', '/A longer name.txt');
  expect(String(native('mtype', ['-i', `${image}@@1M`, '::A longer name.txt']))).toBe('arm_64bit=1\n');
  edit('rm', '/A longer name.txt');
  expectRefusal(strata(['mkdir', image, '/made', '/no/such']), /no/);
  expectRefusal(strata(['put', image, hostFile(noise(8 * MIB)), '/big']), /room|full|space|free/);
  expect(succeed('history', image, '--json').lines()).toMatchObject(
    ['Put /config.txt', 'Move /config.txt to /A longer name.txt', 'Remove /A longer name.txt'].map((description) => ({
      description,
    })),
  );
  while (hashes.length > 1) {
    expect(hashOf(image)).toBe(hashes.pop());
    succeed('undo', image);
  }
  expect(hashOf(image)).toBe(hashes[0]);
  expectRefusal(strata(['undo', image]), /no commit to undo/);
});

test('patch edits any file, and names the cause of a refusal', () => {
  const image = hostFile(Buffer.alloc(1000));
  expect(succeed('patch', image, '0x3e4', '0xdead', 'BE EF').stdout).toMatch(/Changed 4 bytes at 996/);
  expect(fs.readFileSync(image).toString('hex', 995)).toBe('00deadbeef');
  const after = hashOf(image);
  expectRefusal(strata(['patch', image, 999, 'aabb']), /outside the image/);
  expectRefusal(strata(['patch', image, 0, 'abc']), /two hex digits/);
  withSession(image, {}, () => {
    expectRefusal(strata(['patch', image, 0, 'aa']), /being edited/);
    expect(succeed('undo', image, '--list').stdout).toMatch(/1 .* 4 +Patch 4 bytes at 0x3e4/);
  });
  succeed('undo', image, '--clear');
  expect(fs.existsSync(`${image}.strata-journal`)).toBe(false);
  fs.chmodSync(image, 0o444);
  expectRefusal(strata(['patch', image, 0, 'aa']), /read-only/);
  expect(hashOf(image)).toBe(after);
});

/** Runs the command with `fault` in place of its `nth` write to the image. */
function faulting(image, nth, fault) {
  const hook = `${fresh()}.cjs`;
  fs.writeFileSync(
    hook,
    `const fs = require('fs'), write = fs.writeSync; let count = 0;
     fs.writeSync = (fd, ...rest) => {
       if (fs.fstatSync(fd).ino === ${fs.statSync(image).ino} && ++count === ${nth}) { ${fault} }
       return write(fd, ...rest);
     };`,
  );
  return { env: { ...process.env, NODE_OPTIONS: `--require ${hook}`, TMPDIR: image.replace(/\/[^/]*$/, '') } };
}

test('a full host disk in the middle of a commit changes nothing', () => {
  const image = card();
  const before = hashOf(image);
  const full = faulting(image, 3, `throw Object.assign(new Error(), { code: 'ENOSPC', syscall: 'write' });`);
  expectRefusal(strata(['put', image, hostFile(noise(MIB)), '/a'], full), /disk that holds it is full/);
  expect(hashOf(image)).toBe(before);
  expect(fs.existsSync(`${image}.strata-journal`)).toBe(false);
});

test('kill -9 in a commit, and again in its undo, leaves the image new and then old', async () => {
  const image = card();
  const [before, content] = [hashOf(image), noise(MIB)];
  const killed = faulting(image, 3, `process.kill(process.pid, 'SIGKILL');`);
  const child = spawn(process.execPath, [CLI, 'put', image, hostFile(content), '/a'], killed);
  expect((await once(child, 'exit'))[1]).toBe('SIGKILL');
  const torn = hashOf(image);
  expect(torn).not.toBe(before);
  expect(sha256(succeed('cat', image, '/a').bytes)).toBe(sha256(content));
  expect(hashOf(image)).toBe(torn);
  withSession(image, {}, () => undefined);
  expect(hashOf(image)).not.toBe(torn);
  checkFat(image);
  expect(spawnSync(process.execPath, [CLI, 'undo', image], killed).signal).toBe('SIGKILL');
  expect(hashOf(image)).not.toBe(before);
  expect(succeed('hash', image).stdout).toContain(before);
  withSession(image, {}, () => undefined);
  expect(hashOf(image)).toBe(before);
});
