/** Opens the streams of one take. */
import { Container, type StreamInput } from "../decoder/container.ts";

/**
 * The first stream that opens is the take, as with the sources of a video. The others join it if they have the same
 * GoFs. Switching needs a seek index and ranges, so without them the first plays alone.
 */
export async function openSources(
  inputs: readonly StreamInput[],
  signal: AbortSignal,
  warn: (message: string) => void,
): Promise<Container[]> {
  const attempts = inputs.map((input) => {
    const life = new AbortController();
    signal.addEventListener("abort", () => life.abort(), { signal: life.signal });
    return { life, outcome: Container.open(input, life.signal).catch((error: Error) => error) };
  });
  const opened: Container[] = [];
  const failures: Error[] = [];
  for (const attempt of attempts) {
    const [first] = opened;
    if (first && !first.isIndexed) {
      attempt.life.abort();
      continue;
    }
    const outcome = await attempt.outcome;
    if (outcome instanceof Error) {
      failures.push(outcome);
    } else if (!first || isSameTake(first, outcome)) {
      opened.push(outcome);
    } else {
      attempt.life.abort();
      const reason = outcome.isIndexed ? `its frames or GoFs are not those of ${first.name}` : "it cannot be sought";
      failures.push(new Error(`${outcome.name} is left out, because ${reason}.`));
    }
  }
  signal.throwIfAborted();
  if (!opened.length) throw failures[0];
  for (const { message } of failures) warn(message);
  return opened;
}

function isSameTake(first: Container, other: Container): boolean {
  return (
    other.isIndexed &&
    other.fps === first.fps &&
    other.gofs.length === first.gofs.length &&
    other.gofs.every(({ frameCount }, number) => frameCount === first.gofs[number]?.frameCount)
  );
}
