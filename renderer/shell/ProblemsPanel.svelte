<!-- The damage and the notes that reading an image has brought up so far. -->
<script lang="ts">
  import Copy from '@lucide/svelte/icons/copy';
  import X from '@lucide/svelte/icons/x';
  import { printable } from '../../shared/text';
  import { copyText } from '../state/api';
  import type { Session } from '../state/session.svelte';
  import { workspace } from '../state/workspace.svelte';
  import { focusInside } from '../ui/focus';
  import IconButton from '../ui/IconButton.svelte';
  import CodePage from './CodePage.svelte';
  import ProblemList from './ProblemList.svelte';

  const { session, onclose }: { session: Session; onclose: () => void } = $props();

  const problems = $derived(
    session.problems.map((problem) =>
      problem.volume !== undefined && session.summary.allVolumes.length > 1
        ? { ...problem, where: `volume ${problem.volume}, ${problem.where}` }
        : problem,
    ),
  );
  const codePageMatters = $derived(
    session.summary.codepage !== undefined ||
      problems.some(({ severity, what }) => severity === 'note' && /code ?page/i.test(what)),
  );

  function enter(panel: HTMLElement): void {
    focusInside(panel, ['li button', 'button']);
  }

  function copy(): void {
    const lines = problems.map(({ where, what, offset }) =>
      printable(`${where}: ${what}${offset === undefined ? '' : ` (at byte ${offset})`}`),
    );
    copyText(lines.join('\n'));
  }
</script>

<section data-pane aria-label="Problems and notes" {@attach enter}>
  <header>
    <h2 class="caption">Problems and notes</h2>
    <span class="spacer"></span>
    {#if session.volume}<button class="link" onclick={() => workspace.run('check')}>Check the whole volume</button>{/if}
    {#if codePageMatters}<CodePage {session} />{/if}
    <IconButton icon={Copy} label="Copy the problems" disabled={problems.length === 0} onclick={copy} />
    <IconButton icon={X} label="Hide the problems" onclick={onclose} />
  </header>
  <div>
    {#if problems.length > 0}<ProblemList {problems} {session} />{:else}<p class="muted">None so far.</p>{/if}
  </div>
</section>

<style>
  section {
    display: flex;
    flex: none;
    flex-direction: column;
    max-height: 32%;
    border-top: 1px solid var(--border);
    background: var(--panel);
  }

  header {
    display: flex;
    align-items: center;
    gap: 4px;
    padding: 4px 6px 2px 12px;
  }

  div {
    padding-bottom: 6px;
    overflow: auto;
  }

  p {
    padding: 3px 12px;
  }
</style>
