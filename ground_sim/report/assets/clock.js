// Words times, reads them, and picks the ticks of the axis. A date axis of plotly's would know
// neither leap seconds nor microseconds. Without a calendar, times count from the start of a model.

const SECOND = 1e6;
const DAY = 86400 * SECOND;
const calendar = data.calendar;
const TICK_STEPS = [
  ...[1, 10, 100, 1e3, 1e4, 1e5].flatMap((power) => [power, 2 * power, 5 * power]),
  ...[1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200].map((each) => each * SECOND),
  ...[1, 2, 7, 14, 28, 91, 364, 3640, 36400].map((days) => days * DAY),
];

// Civil time counts from the origin as if there were no leap seconds.
const toCivil = (time) => time - SECOND * calendar.leaps.filter((leap) => leap <= time).length;
const fromCivil = (civil) => calendar.leaps.reduce((time, leap) => time + (leap <= time ? SECOND : 0), civil);

function secondsText(length) {
  return `${(length / SECOND).toFixed(6).replace(/\.?0+$/, "")} s`;
}

// The day, the time of day, and six decimals.
function utcParts(time) {
  const civil = toCivil(Math.round(time));
  const whole = Math.floor(civil / SECOND);
  const [day, ofDay] = new Date((calendar.day * 86400 + whole) * 1000).toISOString().slice(0, -5).split("T");
  const leaping = calendar.leaps.some((leap) => leap <= time && time < leap + SECOND);
  return [day, leaping ? "23:59:60" : ofDay, String(civil - whole * SECOND).padStart(6, "0")];
}

function timeText(time) {
  if (!Number.isFinite(time)) return "open";
  if (!calendar) return secondsText(time);
  const [day, ofDay, decimals] = utcParts(time);
  return `${day}T${ofDay}.${decimals.endsWith("000") ? decimals.slice(0, data.decimals) : decimals}Z`;
}

// Takes ISO 8601 from a day down to any decimals. Returns the time and the span to show around it, or null.
function parseTime(text) {
  const found = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d):(\d\d)(?::(\d\d(?:\.\d+)?))?)? ?Z?$/i.exec(text);
  const midnight = found ? Date.parse(found[1]) : NaN;
  if (Number.isNaN(midnight) || !new Date(midnight).toISOString().startsWith(found[1])) return null;
  const [hours, minutes, seconds] = found.slice(2).map((part) => Number(part ?? 0));
  if (hours > 23 || minutes > 59 || seconds >= 61) return null;
  const time = fromCivil(midnight * 1000 - calendar.day * DAY) + ((hours * 60 + minutes) * 60 + seconds) * SECOND;
  return found[2] ? [time, 1200 * SECOND] : [time + DAY / 2, DAY];
}

// About `count` ticks in a view, and as many on either side for a pan. The day stands where it changes.
function axisTicks(from, to, count) {
  if (!calendar) {
    const least = Math.max(1, (to - from) / count);
    const step = [1, 2, 5, 10].map((each) => each * 10 ** Math.floor(Math.log10(least))).find((each) => each >= least);
    const tickvals = multiples(step, from, to).filter((time) => time >= 0);
    return { tickvals, ticktext: tickvals.map(secondsText) };
  }
  const step = TICK_STEPS.find((each) => each >= (to - from) / count) ?? TICK_STEPS.at(-1);
  const tickvals = step <= SECOND ? multiples(step, from, to) : multiples(step, toCivil(from), toCivil(to)).map(fromCivil);
  let shownDay = "";
  const ticktext = tickvals.map((time) => {
    const [day, ofDay, decimals] = utcParts(time);
    if (step >= DAY) return day;
    const fraction = step < SECOND ? "." + decimals.slice(0, step < 1000 ? 6 : 3) : "";
    const label = step < 60 * SECOND ? ofDay + fraction : ofDay.slice(0, 5);
    if (time < from || day === shownDay) return label;
    shownDay = day;
    return `${label}<br>${day}`;
  });
  return { tickvals, ticktext };
}

function multiples(step, from, to) {
  const first = Math.ceil((2 * from - to) / step);
  return Array.from({ length: Math.floor((2 * to - from) / step) - first + 1 }, (_, count) => (first + count) * step);
}
