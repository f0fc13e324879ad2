import { LfsFileSystem } from '../../../../main/engine/fs/lfs/write/filesystem';
import { mkfsLfs } from '../../../../main/engine/fs/lfs/write/mkfs';

/** Makes a volume whose segments are unevenly live, with a snapshot that holds a replaced file. It is left open. */
export function unevenVolume(store, files = 48) {
  mkfsLfs(store);
  const volume = new LfsFileSystem(store);
  volume.writeFile('/kept.bin', Buffer.alloc(40 * 4096, 1));
  volume.createSnapshot('first');
  volume.writeFile('/kept.bin', Buffer.alloc(30 * 4096, 2));
  for (let index = 0; index < files; index++) {
    volume.writeFile(`/f${index}`, Buffer.alloc((20 + ((index * 37) % 90)) * 4096, index + 3));
    if (index % 5 === 4) volume.sync();
  }
  volume.sync();
  for (let index = 0; index < files; index++)
    if ((index * index) % 7 < 2 || index % 5 === 0) volume.remove(`/f${index}`);
  volume.sync();
  return volume;
}
