/** Browsers have no constructor for TimeRanges. */
export function timeRanges(spans: readonly (readonly [number, number])[]): TimeRanges {
  const span = (index: number) => {
    const found = spans[index];
    if (!found) throw new DOMException(`There is no range ${index}.`, "IndexSizeError");
    return found;
  };
  return { length: spans.length, start: (index) => span(index)[0], end: (index) => span(index)[1] };
}
