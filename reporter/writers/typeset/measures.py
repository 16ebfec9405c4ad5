"""The sizes, in points, from which heights are reckoned. base.css takes them from here."""

GAP = 15.0  # between the parts of a page

LOGO_HEIGHT, UNDER_LOGO = 44.0, 8.0
KICKER_LEADING, OVER_RULE, UNDER_RULE = 12.0, 5.0, 14.0
TITLE_LEADING = 21.0
BYLINE_SIZE, BYLINE_LEADING, OVER_BYLINE = 10.0, 13.0, 4.0
OVER_SUMMARY, BESIDE_SUMMARY = 10.0, 30.0
UNDER_HEAD = 18.0

# As multiples of the layout's type size or leading:
INDENT = 1.2
SMALL = 0.88
SPACED_OUT = 1.1  # room for a heading's bold type, or for space between its letters
OVER_HEADING = {2: 1.0, 3: 0.7}  # by level
UNDER_HEADING = {2: 0.5, 3: 0.3}
FORMULA, FORMULA_LINE, AROUND_FORMULA = 1.08, 1.15, 0.33

UNDER_SMALL, BULLET_WIDTH = 2.0, 9.0

CAPTION_LEADING, CAPTION_GAP = 10.8, 5.0
NOTE_SIZE, NOTE_LEADING, OVER_NOTES = 7.6, 9.4, 4.0

# Above and below the text of a cell:
HEAD_PADDING, NUMBER_PADDING = 2.6, 1.5
CELL_PADDING, HALVED_CELL_PADDING = 0.8, 1.3
BESIDE_TEXT, BESIDE_HEAD = 4.0, 2.0  # and at its sides
ACROSS_HEAD = 2 * BESIDE_HEAD + 2.4  # with a rule between the columns, and a note's letter
LEVEL_INDENT = 8.0  # of a row's name, under its section's heading
OVER_SECTION, UNDER_SECTION = 3.4, 1.4
END_PADDING = 2.8  # at the top of the first row, and the foot of the last
THIN_RULE, THICK_RULE = 0.6, 1.5  # room for those that any layout draws
