<script lang="ts" module>
  export interface Asking {
    title: string;
    message: string;
    /** The last is the one that is meant. Cancel is added. */
    answers: string[];
    /** The last answer loses something, so Cancel has the focus. */
    dangerous?: boolean;
  }
</script>

<script lang="ts">
  import { printable } from '../../shared/text';
  import Dialog from './Dialog.svelte';

  const { title, message, answers, dangerous, onanswer }: Asking & { onanswer: (answer?: string) => void } = $props();

  let answer: string | undefined;
</script>

<Dialog title={printable(title)} width={430} onclose={() => onanswer(answer)}>
  <form class="form" method="dialog">
    <p>{printable(message)}</p>
    <footer>
      <button class="button" data-initial={dangerous || undefined}>Cancel</button>
      {#each answers as label, index (label)}
        {@const last = index === answers.length - 1}
        <button
          class="button"
          class:primary={last}
          class:danger={last && dangerous}
          data-initial={(last && !dangerous) || undefined}
          onclick={() => (answer = label)}
        >
          {label}
        </button>
      {/each}
    </footer>
  </form>
</Dialog>
