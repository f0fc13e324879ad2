/* Watches the two main threads of a running app: the page's, and the main process's. */

import assert from 'node:assert';

const BLOCK_MS = 120;

/**
 * The browser reports only tasks over 50 ms. So that shorter ones have a figure too, a timer runs beside it: no task
 * is longer than the gap between two ticks, though a gap may hold several.
 */
function watchPage() {
  const seen = { task: 0, gap: 0 };
  const note = (entries) => (seen.task = Math.max(seen.task, ...entries.map(({ duration }) => duration)));
  const observer = new PerformanceObserver((list) => note(list.getEntries()));
  observer.observe({ entryTypes: ['longtask'] });
  let last = performance.now();
  setInterval(() => {
    seen.gap = Math.max(seen.gap, performance.now() - last);
    last = performance.now();
  }, 4);
  globalThis.takeStalls = () => {
    note(observer.takeRecords());
    const taken = { ...seen };
    seen.task = seen.gap = 0;
    return taken;
  };
}

function watchMain() {
  let [last, longest] = [performance.now(), 0];
  setInterval(() => {
    longest = Math.max(longest, performance.now() - last);
    last = performance.now();
  }, 4);
  globalThis.takeStalls = () => [longest, (longest = 0)][0];
}

function block(...args) {
  setTimeout(() => {
    for (const end = performance.now() + args.at(-1); performance.now() < end;);
  });
}

/** Gives `during(action)`, the longest stalls in ms while it ran, once both probes have seen a stall made for them. */
export async function installProbes({ page, main }) {
  await page.evaluate(watchPage);
  await main(watchMain);
  const take = async () => {
    await page.waitForTimeout(100);
    const { task, gap } = await page.evaluate(() => globalThis.takeStalls());
    return { task, page: task || Math.min(gap, 50), main: await main(() => globalThis.takeStalls()) };
  };
  const during = async (action) => {
    await take();
    await action();
    return take();
  };
  const made = await during(async () => {
    await page.evaluate(block, BLOCK_MS);
    await main(block, BLOCK_MS);
    await page.waitForTimeout(BLOCK_MS);
  });
  assert(made.task >= BLOCK_MS - 1 && made.main >= BLOCK_MS, `The probes missed a stall: ${JSON.stringify(made)}`);
  return during;
}
