import { StrataError } from '../../../../main/engine/core/errors';
import { random } from '../../../support/random';
import { scratch } from '../../../support/scratch';
import { diskFolder, KIB, MIB, sampleDisk } from '../../../support/virtual-disks';

const fresh = scratch();

test.each([
  ['qcow2 -c -o cluster_size=512', [0, 1536, 2048], 128, 150],
  ['qcow2 -o cluster_size=16k,extended_l2=on', [0, 48 * KIB, 64 * KIB], 128, 150],
  ['vpc', [0, 512, 1536], 64, 40],
  ['vmdk', [0, 512, 640], 80, 150],
  ['vmdk -o subformat=streamOptimized', [0, 64 * KIB], 80, 150],
  ['vhdx -o block_size=1M', [2 * MIB, 3 * MIB + 32, 3 * MIB + 64 * KIB], 40, 30],
])('changed headers and tables of %s give bytes or a clear error', (options, places, reach, rounds) => {
  const folder = diskFolder(fresh());
  folder.convert('disk', `-O ${options}`, sampleDisk(MIB + 128 * KIB).subarray(0, 96 * KIB));
  const original = folder.read('disk');
  const dice = random(options);
  let refused = 0;
  for (let round = 0; round < rounds; round++) {
    const bytes = Buffer.from(original);
    for (let count = 0; count < 3; count++) bytes[dice.pick(places) + dice.below(reach)] = dice.pick([0, 1, 64, 255]);
    try {
      const disk = folder.open('disk', bytes);
      disk.read(0, Math.min(disk.source.size, 96 * KIB));
    } catch (error) {
      if (!(error instanceof StrataError)) throw error;
      refused++;
    }
  }
  expect(refused).toBeGreaterThan(0);
});
