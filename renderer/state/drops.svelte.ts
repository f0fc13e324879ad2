/** Something that takes dropped files in place of the window, which would open them as images. */
export interface DropTaker {
  /** What dropping would do: "Drop to add to /photos". */
  label: string;
  take(files: File[], event: DragEvent): void;
}

let offers: (() => DropTaker | undefined)[] = [];

/** Takes drops whenever `offer` gives a taker. Call it while a component is set up. */
export function onDrop(offer: () => DropTaker | undefined): void {
  $effect(() => {
    offers.push(offer);
    return () => (offers = offers.filter((other) => other !== offer));
  });
}

export function dropTaker(): DropTaker | undefined {
  return offers.map((offer) => offer()).find(Boolean);
}
