/** Handles dropped files instead of the window, which would open them as images. */
export interface DropHandler {
  /** What dropping would do: "Drop to add to /photos". */
  label: string;
  take(files: File[], event: DragEvent): void;
}

let offers: (() => DropHandler | undefined)[] = [];

/** Handles drops whenever `offer` returns a handler. Call it during component initialisation. */
export function onDrop(offer: () => DropHandler | undefined): void {
  $effect(() => {
    offers.push(offer);
    return () => (offers = offers.filter((other) => other !== offer));
  });
}

export function activeDropHandler(): DropHandler | undefined {
  return offers.map((offer) => offer()).find(Boolean);
}
