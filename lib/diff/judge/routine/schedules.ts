import { show } from '../../values';
import { LARGEST_RISE } from './directions';
import { Direction } from './entry';

const DAY = 1440;
const MINUTES: Readonly<Record<string, number>> = { minute: 1, hour: 60, day: DAY };
const MOST_FACTOR = 12;
const MONTHS = 'JAN FEB MAR APR MAY JUN JUL AUG SEP OCT NOV DEC'.split(' ');
const WEEKDAYS = 'SUN MON TUE WED THU FRI SAT'.split(' ');

export const rescheduled: Direction = {
  words: `recurs less than ${LARGEST_RISE} times as often, and at most ${MOST_FACTOR} times as seldom`,
  holds: (before, after) => {
    const [old, planned] = [intervalOf(before ?? after), intervalOf(after)];
    return old / planned < LARGEST_RISE && planned / old <= MOST_FACTOR;
  },
};

export const noRarer: Direction = {
  words: 'recurs at least as often',
  holds: (before, after) => intervalOf(after) <= intervalOf(before),
};

/** The mean minutes between two runs. Not a number for a schedule that ends, or that is not understood. */
export function intervalOf(schedule: unknown): number {
  // A bare number is of days.
  const [, count, unit = 'day'] = /^(?:rate\()?(\d+)(?: (minute|hour|day)s?\))?$/.exec(show(schedule)) ?? [];
  if (count !== undefined) {
    return Number(count) * MINUTES[unit] || NaN;
  }
  const fields = /^cron\((\S+) (\S+) (\S+) (\S+) (\S+) \*\)$/.exec(show(schedule));
  if (fields === null) {
    return NaN;
  }
  const [, minutes, hours, days, months, weekdays] = fields;
  // `2#1` and `6L` are one weekday of each month.
  const shareOfWeekdays = /#|\dL/.test(weekdays) ? 1 / 31 : shareOf(weekdays, 1, 7, WEEKDAYS);
  const shareOfDays = shareOf(days, 1, 31) * shareOf(months, 1, 12, MONTHS) * shareOfWeekdays;
  return Math.round(1 / (shareOf(minutes, 0, 59) * shareOf(hours, 0, 23) * shareOfDays));
}

/** How much of a field's range its expression picks. */
function shareOf(field: string, lowest: number, highest: number, names: readonly string[] = []): number {
  const size = highest - lowest + 1;
  const valueOf = (word: string) => names.indexOf(word.toUpperCase()) + 1 || Number(word);
  const counts = field.split(',').map((part) => {
    const [range, step] = part.split('/');
    if (/^[*?]$/.test(range)) {
      return Math.ceil(size / Number(step ?? 1));
    }
    if (/^(L|\d*W)$/.test(range)) {
      return 1;
    }
    const [from, to = step === undefined ? from : highest] = range.split('-').map(valueOf);
    // A range such as FRI-MON runs over the end.
    return Math.ceil((((to - from + size) % size) + 1) / Number(step ?? 1));
  });
  return counts.reduce((sum, each) => sum + each) / size;
}
