// @ts-check
// A table that can be searched, filtered and sorted, and is drawn in parts.
'use strict';

const PAGE = 200;

/**
 * @template T
 * @typedef {{title: string, key: keyof T, cell: (item: T) => Child, style?: string, worstFirst?: boolean}} ListColumn
 */

/** @template {{number: number, priority: number, counts: number[], outcome: string, kind: string, haystack: string}} T */
class List {
  /**
   * @param {string} noun its table's id is the plural, and an item's page is `noun-number`
   * @param {string} prefix of the ids of its controls
   * @param {T[]} items @param {ListColumn<T>[]} columns @param {keyof T} sortedBy @param {(item: T) => boolean} troubled
   */
  constructor(noun, prefix, items, columns, sortedBy, troubled) {
    this.noun = noun;
    this.items = this.matches = items;
    for (const item of items) if (!isLeftOut(noun, item.number) && keptDetail) item.haystack += 'has:detail ';
    this.troubled = troubled;
    this.columns = columns.filter((column) => column.key !== 'priority' || items.some((item) => item.priority));
    this.sorted = columns.find((column) => column.key === sortedBy) ?? columns[0];
    this.descending = Boolean(this.sorted.worstFirst);
    this.shown = PAGE;
    this.table = byId(`${noun}s`);
    this.control = (/** @type {string} */ name) => byId(prefix + name);

    this.table.tHead.rows[0].append(...this.columns.map((column) => make('th', column.style ?? '', button(column.title, () => {
      this.descending = column === this.sorted ? !this.descending : Boolean(column.worstFirst);
      this.sorted = column;
      this.draw();
    }))));
    for (const key of /** @type {const} */ (['kind', 'outcome'])) {
      this.control(key).addEventListener('change', () => this.draw());
      this.control(key).append(...[...new Set(items.map((item) => item[key]))].filter(Boolean).sort().map((value) => make('option', '', value)));
    }
    this.control('filters').addEventListener('input', () => this.draw(PAGE));
    this.control('filters').addEventListener('submit', (/** @type {Event} */ event) => {
      event.preventDefault();
      this.table.querySelector('tbody a')?.focus();
    });
    this.control('more').addEventListener('click', () => this.draw(this.shown * 5));
    this.draw();
  }

  draw(shown = this.shown) {
    this.shown = shown;
    // A finding code must match whole: connect-unanswered is not disconnect-unanswered.
    const terms = this.control('search').value.toLowerCase().split(/\s+/).map((/** @type {string} */ term) => causes.has(term) ? ` ${term} ` : term);
    const [kind, outcome, troubled] = [this.control('kind').value, this.control('outcome').value, this.control('troubled').checked];
    const key = this.sorted.key;
    this.matches = this.items.filter((item) => (!kind || item.kind === kind) && (!outcome || item.outcome === outcome) &&
      (!troubled || this.troubled(item)) && terms.every((/** @type {string} */ term) => item.haystack.includes(term)));
    this.matches.sort((a, b) => (Number(a[key] > b[key]) - Number(a[key] < b[key])) * (this.descending ? -1 : 1));
    this.table.tBodies[0].replaceChildren(...this.matches.slice(0, shown).map((item) => {
      const row = make('tr', isLeftOut(this.noun, item.number) ? 'brief' : '', ...this.columns.map((column) => make('td', column.style ?? '', column.cell(item))));
      row.addEventListener('click', () => { location.hash = `${this.noun}-${item.number}`; });
      return row;
    }));
    this.columns.forEach((column, i) => this.table.tHead.rows[0].cells[i].setAttribute('aria-sort',
      column !== this.sorted ? 'none' : this.descending ? 'descending' : 'ascending'));
    this.control('count').textContent = `${this.matches.length.toLocaleString('en')} of ${counted(this.items.length, this.noun)}` +
      (this.matches.length > shown ? `; the first ${shown.toLocaleString('en')} are shown` : '');
    this.control('more').hidden = this.matches.length <= shown;
  }

  /** @param {string} text */
  search(text) {
    this.control('filters').reset();
    this.control('search').value = text;
    this.draw(PAGE);
    this.control('search').focus();
    this.table.closest('section').scrollIntoView({ block: 'nearest' });
  }

  /** Moves the focus through the rows. @param {number} step */
  step(step) {
    const links = [...this.table.tBodies[0].querySelectorAll('a')];
    links[links.indexOf(document.activeElement) + step]?.focus();
  }

  /** Points the links "Previous" and "Next" of an item's page at its neighbours. @param {number} number */
  linkNeighbours(number) {
    const place = this.matches.findIndex((item) => item.number === number);
    for (const [id, other] of /** @type {const} */ ([['previous', this.matches[place - 1]], ['next', this.matches[place + 1]]])) {
      if (other) this.control(id).href = `#${this.noun}-${other.number}`; else this.control(id).removeAttribute('href');
    }
  }
}
