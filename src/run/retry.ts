/**
 * The one retry rule. Each side has run alone, so a failure now may be the doing of how hotdiff runs them. It
 * is tried again only while `giveWay` has a plainer way to do so, and never the same way twice.
 */
export async function retrying<T>(
  attempt: () => Promise<T>,
  giveWay: (error: unknown) => boolean,
): Promise<T> {
  for (;;) {
    try {
      return await attempt()
    } catch (error) {
      if (!giveWay(error)) throw error
    }
  }
}
