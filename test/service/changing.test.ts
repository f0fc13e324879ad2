import fs from 'node:fs';
import path from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { strata } from '../support/cli';
import { scratch } from '../support/scratch';
import { harness } from './support';

const fresh = scratch();
const { service, ended, events, eventWhere, progressed } = harness();
afterAll(() => service.dispose());

const run = (...args) => expect(strata(args)).toMatchObject({ status: 0 });

test('an export of a snapshot outlasts an edit by Strata, but no other write', async () => {
  const [file, small, out] = [fresh('lfs.img'), fresh('small'), fresh()];
  fs.writeFileSync(small, 'small');
  run('mkfs', 'lfs', file, '--size', '101M');
  run('put', file, small, '/small');
  run('put', file, small, '/sparse');
  // Hashing this hole for the manifest keeps the job running for as long as the test needs.
  run('truncate', file, '/sparse', '500G');
  run('snapshot', file, 'create', 'kept');
  const image = (await service.open(file)).id;
  const files = [{ path: '/small' }, { path: '/sparse' }];
  const id = service.startJob(
    'export',
    { image, volume: 1, at: 'kept', files, all: false, manifest: 'json' },
    { path: out },
  );
  await progressed(id);

  run('put', file, small, '/new');
  // Events from before the edit are delivered first.
  await setTimeout(300);
  const earlier = new Set(events);
  const isNews = (event) => event.type === 'job' && (event.status.state !== 'running' || !earlier.has(event));
  expect((await eventWhere(isNews)).status.state).toBe('running');

  const fd = fs.openSync(file, 'r+');
  fs.writeSync(fd, 'x', 100 << 20);
  fs.closeSync(fd);
  expect(await ended(id)).toMatchObject({ state: 'failed' });
  const manifest = JSON.parse(fs.readFileSync(path.join(out, 'strata-manifest.json'), 'utf8'));
  expect(manifest).toMatchObject({ imageChanged: true, entries: [{ path: '/small', status: 'failed' }] });
});
