import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import { CLI, expectRefusal, strata } from '../support/cli';
import { ext4Of, hostTree, MiB } from '../support/images';
import { addKey, encryptInPlace, luksVolume, PASSPHRASE, quickArgon2 } from '../support/luks';
import { noise } from '../support/random';
import { scratch } from '../support/scratch';

const fresh = scratch();
const SECRET = 'mot de passe é';
const KEY = Buffer.concat([noise(100, 'key'), Buffer.from('\r\n')]);
let image;

beforeAll(() => {
  const plain = fresh();
  ext4Of(plain, hostTree(fresh(), { 'a.txt': 'inside' }), 2 * MiB);
  image = luksVolume(fresh('luks.img'), plain, { passphrase: SECRET, kdf: quickArgon2() });
  addKey(image, KEY, SECRET);
  addKey(image, 'ends in a space ', SECRET);
});

function fileOf(bytes) {
  const file = fresh();
  fs.writeFileSync(file, bytes);
  return file;
}

const cat = (...flags) => strata(['cat', image, '/a.txt', ...flags]);

test.each([
  ['the second line', `wrong\n\n${SECRET}`],
  ['a byte order mark and CRLF', `\ufeff${SECRET}\r\n`],
  ['stray spaces', `${SECRET} \t\n`],
  ['a space that belongs to it', 'ends in a space \n'],
  ['no-break spaces', SECRET.replaceAll(' ', '\u00a0')],
  ['decomposed accents', SECRET.normalize('NFD')],
  ['UTF-16', Buffer.from(`\ufeff${SECRET}\r\n`, 'utf16le')],
  ['big-endian UTF-16 with no mark', Buffer.from(`${SECRET}\n`, 'utf16le').swap16()],
  ['Windows-1252', Buffer.from(`${SECRET}\r\n`, 'latin1')],
])('a passphrase file with %s opens the volume', (_, bytes) => {
  expect(cat('--passphrase-file', fileOf(bytes))).toMatchObject({ status: 0, stdout: 'inside', stderr: '' });
});

test('a key file is used byte for byte, and may come from stdin', () => {
  expect(strata(['cat', image, '/a.txt', '--key-file', '-'], { input: KEY }).stdout).toBe('inside');
  expectRefusal(cat('--key-file', fileOf(KEY.subarray(0, -2))), /the passphrase is wrong/);
});

test('locked is a state for info, and an error for a command that needs the files', () => {
  expect(strata(['info', image])).toMatchObject({ status: 0, stdout: expect.stringMatching(/is locked/) });
  expectRefusal(cat(), /is locked; give its passphrase with --passphrase-file/);
  const wrong = cat('--passphrase-file', fileOf('hunter2'));
  expectRefusal(wrong, /the passphrase is wrong/);
  expect(wrong.stderr).not.toContain('hunter2');
  expectRefusal(cat('--passphrase-file', fresh()), /the passphrase file .* does not exist/);
  expectRefusal(cat('--passphrase-file', fileOf('\r\n')), /has only empty lines/);
});

/** Runs a command on a terminal, and types an answer at each prompt. */
function onTerminal(args, answers) {
  const script = `
import json, os, pty, sys
answers, shown = json.loads(sys.argv[1]), b''
pid, fd = pty.fork()
if pid == 0: os.execv(sys.argv[2], sys.argv[2:])
try:
    while chunk := os.read(fd, 4096):
        shown += chunk
        if shown.endswith(b'skips it): '): os.write(fd, answers.pop(0).encode())
except OSError: pass
print(json.dumps({'status': os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1]), 'shown': shown.decode()}))`;
  const words = ['-c', script, JSON.stringify(answers), process.execPath, CLI, ...args];
  return JSON.parse(spawnSync('python3', words, { encoding: 'utf8', timeout: 60_000 }).stdout);
}

test('a terminal asks without echo, and again after a wrong passphrase', () => {
  const { status, shown } = onTerminal(['cat', image, '/a.txt'], ['hunter2\r', `${SECRET}ü\x7f\r`]);
  expect(status).toBe(0);
  expect(shown).toMatch(/Passphrase for the LUKS2.*The passphrase is wrong.*inside$/s);
  expect(shown).not.toMatch(/hunter2|mot de passe/);
});

test('Ctrl-C ends the prompt, and a command that can go on without a passphrase does not ask', () => {
  expect(onTerminal(['ls', image], ['\x03']).status).toBe(-2);
  for (const command of ['info', 'hash']) expect(onTerminal([command, image], []).status).toBe(0);
});

test('a detached header that opens the outer image need not fit the nested one', () => {
  const [inner, outer] = [fresh(), fresh()];
  ext4Of(inner, hostTree(fresh(), { 'a.txt': 'nested' }), 2 * MiB);
  ext4Of(outer, hostTree(fresh(), { 'inner.img': fs.readFileSync(inner) }), 8 * MiB);
  const flags = ['--header', encryptInPlace(outer), '--passphrase-file', fileOf(PASSPHRASE), '--inside', '/inner.img'];
  expect(strata(['cat', outer, '/a.txt', ...flags])).toMatchObject({ status: 0, stdout: 'nested', stderr: '' });
});
