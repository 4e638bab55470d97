// @ts-check
// A conversation's time axis, on which long pauses are shortened.
'use strict';

const LONG_PAUSE = 8; // seconds

/** @typedef {{at: (time: number) => number, pauses: {from: number, to: number, length: number}[]}} TimeAxis */

/**
 * `at` gives a time's place, from 0 to 100. A long pause keeps its two edges to scale, where members join and leave, and
 * takes about as much room as an average burst.
 * @param {number} start @param {number} end @param {{start: number, end: number}[]} bursts by their starts @returns {TimeAxis}
 */
function timeAxis(start, end, bursts) {
  const edge = Math.max(bursts.reduce((sum, burst) => sum + burst.end - burst.start, 0) / (bursts.length || 1), 1) / 3;
  /** @type {{from: number, to: number, length: number, removed: number}[]} `removed` counts the pauses before it */
  const pauses = [];
  let [quietSince, removed] = [start, 0];
  for (const burst of bursts.length ? [...bursts, { start: end, end }] : []) {
    const length = burst.start - quietSince;
    if (length > Math.max(6 * edge, LONG_PAUSE)) {
      pauses.push({ from: quietSince + edge, to: burst.start - edge, length, removed });
      removed += length - 3 * edge;
    }
    quietSince = Math.max(quietSince, burst.end);
  }
  const span = Math.max(end - start - removed, 1e-3);
  /** @param {number} time */
  function at(time) {
    let [low, high] = [0, pauses.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (pauses[middle].from <= time) low = middle + 1; else high = middle;
    }
    const pause = pauses[low - 1];
    const skipped = pause ? pause.removed + (pause.to - pause.from - edge) * Math.min((time - pause.from) / (pause.to - pause.from), 1) : 0;
    return Math.min(Math.max(100 * (time - start - skipped) / span, 0), 100);
  }
  return { at, pauses };
}

/** Time since a conversation's start. @param {number} seconds */
function elapsed(seconds) {
  if (seconds < 59.95) return `${seconds.toFixed(seconds < 0.995 && seconds > 0.005 ? 2 : 1)} s`;
  const whole = Math.round(seconds);
  return `${Math.floor(whole / 60)}:${String(whole % 60).padStart(2, '0')}`;
}
