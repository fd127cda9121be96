/** Holds a value until it is asked for. From then on it is garbage as soon as the taker has done with it. */
export function takeOnce<T extends object>(value: T): () => T {
  let held: T | undefined = value;
  return () => {
    const taken = held;
    if (!taken) throw new Error('The value has been taken already.');
    held = undefined;
    return taken;
  };
}
