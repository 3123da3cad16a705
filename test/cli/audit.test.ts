import { auditCsv, boundary } from '../../lib/cli/history/audit';

const reasonCell = (reason) => auditCsv([{ time: 'T', event: 'frozen', reason }])[1].replace(/^T,frozen,,,,,|,+$/g, '');

test.each([
  ['=SUM(A1)', "'=SUM(A1)"],
  ['\t+1', "' +1"],
  ['-2', "'-2"],
  ['@import', "'@import"],
  ['a;=1', `"a;'=1"`],
  ['say "no",\nplease', '"say ""no"", please"'],
])('the reason %j stays one cell of text in the CSV', (reason, cell) => {
  expect(reasonCell(reason)).toBe(cell);
});

test('a period is in UTC, and holds the whole of its last day', () => {
  expect(boundary('start')('2026-03-31')).toBe('2026-03-31T00:00:00.000Z');
  expect(boundary('end')('2026-03-31')).toBe('2026-04-01T00:00:00.000Z');
  expect(boundary('end')('2026-03-31T14:00+02:00')).toBe('2026-03-31T12:00:00.000Z');
  expect(() => boundary('start')('yesterday')).toThrow('Expected a day such as');
});
