import fs from 'node:fs';
import { MAX_BYTE_MATCHES } from '../../shared/limits';
import { launch } from '../support/desktop';
import { scratch } from '../support/scratch';
import { expectText } from './fixture';

const fresh = scratch();
let desktop;

afterAll(() => desktop?.close());

test('a search in Hex says when it stopped at its limit, and only then', async () => {
  const image = fresh('letters.img');
  fs.writeFileSync(image, 'a'.repeat(MAX_BYTE_MATCHES + 1) + 'b'.repeat(MAX_BYTE_MATCHES));
  desktop = await launch({ images: [image] });
  const { page } = desktop;
  await page.getByRole('heading', { name: /This image/ }).waitFor();
  await desktop.menu('view:hex');
  await page.getByRole('tabpanel').getByRole('application').waitFor();
  await desktop.menu('find');
  const status = page.getByRole('search', { name: 'Find bytes' }).getByRole('status');
  await page.getByRole('combobox', { name: 'Search for' }).selectOption('hex');
  for (const [pattern, outcome] of [
    ['61', /250,000( matches)? · there are more$/],
    ['62', /250,000( matches)?$/],
  ]) {
    await page.getByRole('textbox', { name: 'Pattern' }).fill(pattern);
    await page.keyboard.press('Enter');
    await expectText(status, outcome);
  }
  expect(desktop.errors).toEqual([]);
});
