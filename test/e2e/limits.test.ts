import fs from 'node:fs';
import { MAX_BYTE_MATCHES } from '../../shared/limits';
import { launch } from '../support/desktop';
import { scratch } from '../support/scratch';

const fresh = scratch();
let desktop;

afterAll(() => desktop?.close());

test('a search in Hex says when it stopped at its limit', async () => {
  const image = fresh('letters.img');
  fs.writeFileSync(image, 'a'.repeat(MAX_BYTE_MATCHES + 1));
  desktop = await launch({ images: [image] });
  const { page } = desktop;
  await page.getByRole('heading', { name: /This image/ }).waitFor();
  await desktop.menu('view:hex');
  await page.getByRole('tabpanel').getByRole('application').waitFor();
  await desktop.menu('find');
  const status = page.getByRole('search', { name: 'Find bytes' }).getByRole('status');
  await page.getByRole('combobox', { name: 'Search for' }).selectOption('hex');
  await page.getByRole('textbox', { name: 'Pattern' }).fill('61');
  await page.keyboard.press('Enter');
  await status.filter({ hasText: '250,000' }).filter({ hasNotText: 'so far' }).waitFor({ timeout: 150_000 });
  expect(await status.innerText()).toMatch(/ · there are more$/);
  expect(desktop.errors).toEqual([]);
}, 200_000);
