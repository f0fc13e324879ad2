<script lang="ts" module>
  export interface QuestionOptions {
    title: string;
    message: string;
    /** The button labels. The last is the primary action, and a Cancel button is added. */
    answers: string[];
    /** Whether the primary action loses data. If so, Cancel gets the initial focus. */
    dangerous?: boolean;
  }
</script>

<script lang="ts">
  import { printable } from '../../shared/text';
  import Dialog from './Dialog.svelte';

  const { title, message, answers, dangerous, onanswer }: QuestionOptions & { onanswer: (answer?: string) => void } =
    $props();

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
