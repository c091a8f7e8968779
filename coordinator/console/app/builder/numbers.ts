// Numbers as people type them. What cannot be read for certain stays text, with the reason.

export type Reader = (text: string) => { value: unknown; fault?: string | undefined };

/** "1,095" may be one number or two, and so may "0,5". */
const AMBIGUOUS = /^[+-]?(\d{1,3}(,\d{3})+(\.\d+)?|\d+,\d+)$/;
/** The tail of "1 095". */
const LEADING_ZERO = /^0\d/;
const PLAINLY = "Write numbers plainly, as in 1095 and 0.5";

export const toNumber: Reader = (text) =>
  Number.isFinite(Number(text))
    ? { value: Number(text) }
    : { value: text, fault: `“${text}” is not a number. ${PLAINLY}.` };

export const toNumbers: Reader = (text) => {
  const words = text.split(/,?[\s;]+/);
  const parts = words.flatMap((word) => word.split(",")).filter(Boolean);
  const unclear = words.find((word) => AMBIGUOUS.test(word));
  if (unclear !== undefined || parts.some((part) => LEADING_ZERO.test(part))) {
    const fault = `“${unclear ?? text}” can be read in two ways. ${PLAINLY}, with a comma and a space between them.`;
    return { value: text, fault };
  }
  const numbers = parts.map(toNumber);
  const fault = numbers.find((number) => number.fault)?.fault;
  return { value: fault ? text : numbers.map(({ value }) => value), fault };
};
