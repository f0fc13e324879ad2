import fs from 'node:fs';
import { strata } from '../support/cli';

/** Runs a command that must succeed. */
export function run(...words) {
  const result = strata(words);
  if (result.status !== 0) throw new Error(`strata ${words.join(' ')}: ${result.stderr}`);
  return result;
}

/** An LFS image made from `files`, with the snapshot "first", and a way to go on writing to it. */
export function volumeWithPast(fresh, files) {
  const image = fresh('past.img');
  const folder = fresh('files');
  fs.mkdirSync(folder);
  for (const [name, content] of Object.entries(files)) fs.writeFileSync(`${folder}/${name}`, content);
  run('mkfs', 'lfs', image, '--size', '128M', '-L', 'Past', '--from', folder);
  run('snapshot', image, 'create', 'first');
  const put = (path, content) => {
    const host = fresh('content');
    fs.writeFileSync(host, content);
    run('put', image, host, path);
  };
  return { image, put };
}
