/* The README's two commands, in a clone with nothing beside it and an empty npm cache. */

import path from 'node:path';
import { display } from '../support/display';
import { native } from '../support/native';
import { scratch } from '../support/scratch';
import { inWindow, serveElectron } from './mirror';
import { expectCard, made, makeImages, start } from './support';

const fresh = scratch();
const { card } = makeImages(fresh);
const cwd = path.join(fresh('alone'), 'my clone');
let screen, mirror, env;

beforeAll(async () => {
  native('git', ['clone', '--quiet', made('source'), cwd]);
  screen = await display();
  mirror = await serveElectron(fresh('mirror'));
  const own = { XDG_CONFIG_HOME: fresh('config'), npm_config_cache: fresh('npm cache') };
  // Jest sets these for itself, and a user's shell has neither.
  env = { ...process.env, NODE_ENV: undefined, JEST_WORKER_ID: undefined, ...screen.env, ...mirror.env, ...own };
});
afterAll(() => {
  mirror?.close();
  screen?.close();
});

test('"npm start" installs, builds and opens an image', async () => {
  const args = ['start', '--', path.relative(cwd, card)];
  expect(await inWindow('npm', args, { cwd, env }, expectCard)).toMatchObject({ status: 0 });
});

test('"npm test" runs the file that it is given, and neither command changes the clone', async () => {
  const ending = await start('npm', ['test', '--', 'test/cli/released.test.ts'], { cwd, env }).ended;
  expect(ending).toMatchObject({ status: 0, stderr: expect.stringMatching(/Test Suites:.* 1 passed\S*, 1 total/) });
  expect(await start('git', ['status', '--porcelain'], { cwd }).ended).toMatchObject({ status: 0, stdout: '' });
});
