export const alarm = ({ verdict }) => verdict === 'slower' || verdict === 'faster'
export const same = ({ verdict }) => verdict === 'same'
export const slower = ({ verdict }) => verdict === 'slower'
export const unreached = ({ basis }) => basis === 'unreached'

/** hotdiff's definition of a verdict at its default threshold, for figures that come from elsewhere. */
export function verdictOf(ratio, [low, high]) {
  const limit = 1.03
  if (low > 1 && ratio > limit) return 'slower'
  if (high < 1 && ratio < 1 / limit) return 'faster'
  return low > 1 / limit && high < limit ? 'same' : 'inconclusive'
}
