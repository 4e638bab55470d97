// @ts-check
// What a report says of the detail that --max-size has left out.
'use strict';

/** A note, and for each noun the numbers that have their detail. Null if all have. */
const keptDetail = JSON.parse(byId('kept')?.textContent ?? 'null');
/** @type {Record<string, string>} */
const LACKS = {
  session: 'The ladder of this session is', conversation: 'The talk bursts of this conversation are',
  user: 'The requests and locations of this user are',
};
const keptNumbers = new Map(Object.keys(LACKS).map((noun) => [noun, new Set(keptDetail?.[noun])]));
// A conversation without speech has nothing to lose.
for (const each of conversations) if (!each.bursts) keptNumbers.get('conversation')?.add(each.conversation);

/** @param {string} noun @param {number} number */
const isLeftOut = (noun, number) => Boolean(keptDetail) && keptNumbers.get(noun)?.has(number) === false;

/** A user's name comes from packets, and the command may be pasted into a shell. @param {string} word */
const shellWord = (word) => /^[\w@:.+=-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;

/** Says on an item's page that it lacks its detail, if it does. @param {string} noun @param {number} number */
function markLeftOut(noun, number) {
  const main = byId(noun);
  main.querySelector('.left-out')?.remove();
  if (!main.classList.toggle('brief', isLeftOut(noun, number))) return;
  const captures = summary.captures.length > 3 ? 'CAPTURE...' : summary.captures.map(shellWord).join(' ');
  const name = noun === 'user' ? shellWord(users.find((user) => user.number === number)?.name ?? '') : number;
  main.querySelector('.facts').after(make('p', 'left-out', `${LACKS[noun]} left out, to keep the report small. For a report with all of it: `,
    make('code', '', `mcptt-trace report --${noun} ${name} -o ${noun}-${number}.html ${captures}`)));
}

/** @param {() => void} listWhole lists the rows that have their detail */
function drawLeftOutNote(listWhole) {
  if (!keptDetail) return;
  byId('notes').prepend(make('li', 'left-out', `${keptDetail.note}. A row without its detail has ○ before its number. `,
    button('List those with detail', listWhole)));
}
