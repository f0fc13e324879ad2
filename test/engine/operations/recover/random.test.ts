import { Disk } from '../../../../main/engine/compat/disk';
import { bufferSource } from '../../../../main/engine/core/source';
import { Recovery } from '../../../../main/engine/operations/recover/recover';
import { carvers } from '../../../../main/engine/operations/scan/carvers';
import { noise } from '../../../support/random';

test('recovery calls nothing in random bytes intact, though every magic number is planted in them', () => {
  const bytes = noise(32 << 20, 7);
  for (let index = 0; index < carvers.length * 20; index++) {
    const { magic, magicOffset } = carvers[index % carvers.length];
    bytes.set(magic, index * 8192 + magicOffset);
  }
  const results = [...new Recovery(new Disk(bufferSource(bytes))).steps()].filter(Boolean);
  expect(results.map(({ file }) => file).filter(({ state }) => state === 'intact')).toEqual([]);
});
