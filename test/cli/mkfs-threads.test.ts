import fs from 'node:fs';
import { strata } from '../support/cli';
import { noise, sha256 } from '../support/random';
import { scratch } from '../support/scratch';

const fresh = scratch();

/** Enough files and bytes to start both helpers, with all that they pass back to their owner among them. */
function makeTree() {
  const host = fresh();
  const bytes = noise(1 << 20);
  const files = {};
  const put = (name, content) => {
    fs.writeFileSync(`${host}/${name}`, content, { mode: 0o600 + (content.length % 8) });
    files[`/${name}`] = content;
  };
  for (let folder = 0; folder < 40; folder++) {
    fs.mkdirSync(`${host}/${folder}`, { recursive: true });
    for (let file = 0; file < 100; file++)
      put(`${folder}/${file}`, bytes.subarray(file, file + ((file * folder * 7) % 9000)));
    put(`${folder}/long`, Buffer.concat([bytes.subarray(folder), Buffer.alloc(9000), bytes.subarray(0, folder)]));
    fs.linkSync(`${host}/${folder}/7`, `${host}/${folder}/twin`);
    files[`/${folder}/twin`] = files[`/${folder}/7`];
    fs.symlinkSync('7', `${host}/${folder}/link`);
  }
  return { host, files };
}

test('a tree gives the same volume with any count of threads', () => {
  const { host, files } = makeTree();
  const [alone, ...helped] = ['1', '2', '4'].map((STRATA_THREADS) => {
    const image = fresh('a.img');
    expect(strata(['mkfs', 'lfs', image, '--from', host], { env: { ...process.env, STRATA_THREADS } }).status).toBe(0);
    expect(strata(['check', image]).status).toBe(0);
    const entries = strata(['ls', image, '-r', '--hash', '--json']).lines();
    return entries.filter(({ path }) => path !== '/.ifile').map((entry) => ({ ...entry, ctime: undefined }));
  });
  const hashes = alone.filter(({ type }) => type === 'file').map((file) => [file.path, file.sha256]);
  expect(Object.fromEntries(hashes)).toEqual(
    Object.fromEntries(Object.entries(files).map(([path, content]) => [path, sha256(content)])),
  );
  for (const entries of helped) expect(entries).toEqual(alone);
}, 60_000);
