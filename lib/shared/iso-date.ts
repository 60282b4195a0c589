const DATE =
  /^([+-]\d{6}|\d{4})-(\d\d)-(\d\d)(?:[T ](\d\d:\d\d)(:\d\d(?:[.,]\d+)?)? ?(Z|UTC|GMT|[+-]\d\d(?::?\d\d)?)?)?$/i;

/** Takes only what has one reading. `Date` itself would guess, use this machine's zone, or take 30 February for March. */
export function parseIsoDate(text: string): Date {
  const [, year, month, day, time, seconds = '', zone] = DATE.exec(text.trim()) ?? [];
  if (!year) throw new Error('$date must be written as 2024-02-01 or 2024-02-01T09:30:00Z.');
  if (time && !zone) throw new Error('$date has a time with no zone. Add Z, or an offset such as +01:00.');
  const date = `${year}-${month}-${day}`;
  if (new Date(`${date}T00:00Z`).getUTCDate() !== Number(day))
    throw new Error('$date names a day that does not exist.');
  const offset = zone && /^[+-]/.test(zone) ? `${zone.slice(0, 3)}:${zone.length > 3 ? zone.slice(-2) : '00'}` : 'Z';
  const parsed = new Date(`${date}T${time ?? '00:00'}${seconds.replace(',', '.')}${offset}`);
  if (Number.isNaN(parsed.getTime())) throw new Error('$date names a time or a zone that does not exist.');
  return parsed;
}
