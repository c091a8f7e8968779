/** Told apart under the common kinds of colour blindness. */
export const SERIES_COLOURS = ["#0b6e8a", "#d1600f", "#6f4aa8", "#2e8b57", "#b8366f", "#5b6770"];
