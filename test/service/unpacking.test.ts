import { createHash } from 'node:crypto';
import fs from 'node:fs';
import { gzipSync } from 'node:zlib';
import { Service } from '../../main/service/service';
import { scratch } from '../support/scratch';
import { MIB, NOISE, WORKER } from './support';

const fresh = scratch();

/** The sizes of the temporary files that this process holds. */
function temporaries() {
  const links = fs.readdirSync('/proc/self/fd').map((fd) => `/proc/self/fd/${fd}`);
  const held = links.filter((link) => fs.existsSync(link) && /strata-[\w-]{36} \(deleted/.test(fs.readlinkSync(link)));
  return held.map((link) => fs.statSync(link).size);
}

function written(bytes) {
  const file = fresh('disk.gz');
  fs.writeFileSync(file, bytes);
  return file;
}

test('the threads of an image share one unpacked copy, which goes when it is closed', async () => {
  const before = temporaries();
  let hashed;
  const hashes = new Promise((resolve) => (hashed = resolve));
  const emit = (event) => event.type === 'jobItems' && hashed({ items: event.items, held: temporaries() });
  const service = new Service({ workerFile: WORKER, emit });
  const { id } = await service.open(written(gzipSync(NOISE)));
  await service.reopen(id, { codepage: '850' });
  service.startJob('hash', { source: { kind: 'disk', image: id } });
  const { items, held } = await hashes;
  expect(items.map(({ value }) => value)).toContain(createHash('sha256').update(NOISE).digest('hex'));
  expect(held.filter((size) => size === NOISE.length)).toHaveLength(1);
  await service.dispose();
  expect(temporaries()).not.toContain(NOISE.length);
  expect(temporaries().length).toBeLessThanOrEqual(before.length);
});

test('a long opening is a job that can be cancelled', async () => {
  const before = temporaries();
  const statuses = [];
  const emit = ({ type, status }) => {
    if (type !== 'job') return;
    statuses.push(status);
    if (status.done > 0) setImmediate(() => service.cancelJob(status.id));
  };
  const service = new Service({ workerFile: WORKER, emit });
  const file = written(Buffer.concat(Array(2000).fill(gzipSync(Buffer.alloc(4 * MIB)))));
  await expect(service.open(file)).rejects.toMatchObject({ code: 'ECANCELED' });
  expect(statuses.at(-1)).toMatchObject({ state: 'cancelled', total: fs.statSync(file).size });
  expect(temporaries().length).toBeLessThanOrEqual(before.length);
  await service.dispose();
});
