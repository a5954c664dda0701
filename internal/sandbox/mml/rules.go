package mml

// rule says what a tag accepts. Every list is space-separated.
type rule struct {
	attrs    string
	required string            // attributes that must not be blank
	enums    map[string]string // attribute to its values, compared without case
	children string            // tags and textNode; empty means anything
	parents  string            // empty means any
	inForm   bool
	check    func(*Node) error
}

const (
	textNode   = "#text"
	noChildren = "#none"

	common     = "class style "
	inline     = textNode + " a b i span br img sub sup emoji hash cash mention chime"
	fieldAttrs = "name formnovalidate label "
	inputAttrs = fieldAttrs + "title placeholder required disabled readonly minlength maxlength pattern pattern-error-message "
	flagAttrs  = "required masked disabled readonly auto-submit multiple checked selected formnovalidate strict"

	languages     = "c cpp csharp css html java js json jsx markdown php plaintext python r scala shell tsx typescript yaml"
	buttonClasses = "primary secondary tertiary destructive primary-link destructive-link primary-destructive secondary-destructive"

	// The Agent's list is longer; erring short only makes the sandbox stricter.
	styleProperties = `background background-color border border-bottom border-collapse border-color
		border-left border-radius border-right border-spacing border-style border-top border-width color display
		font font-family font-size font-style font-weight height letter-spacing line-height list-style list-style-type
		margin margin-bottom margin-left margin-right margin-top max-height max-width min-height min-width opacity
		overflow padding padding-bottom padding-left padding-right padding-top table-layout text-align
		text-decoration text-indent text-overflow text-transform vertical-align white-space width word-break word-wrap`
)

var (
	block     = rule{attrs: common}
	entity    = rule{attrs: common + "data-entity-id"}
	phrase    = rule{attrs: common, children: inline}
	void      = rule{children: noChildren}
	list      = rule{attrs: common, children: "li", check: checkList}
	rowGroup  = rule{attrs: common, children: "tr", parents: "table"}
	tagEntity = rule{attrs: "tag", required: "tag", children: noChildren}
	tickBox   = rule{attrs: fieldAttrs + "value checked disabled readonly", required: "name", children: textNode + " b i", inForm: true}
)

var rules = map[string]rule{
	"messageML": {parents: noChildren},

	"p": block, "sub": block, "sup": block, "div": entity, "span": entity,
	"b": phrase, "i": phrase, "pre": phrase,
	"h1": phrase, "h2": phrase, "h3": phrase, "h4": phrase, "h5": phrase, "h6": phrase,
	"br": void, "hr": void, "chime": void,
	"code": {attrs: common + "language", children: inline + " pre", enums: map[string]string{"language": languages}},
	"a":    {attrs: common + "href", required: "href", check: checkLink},
	"img":  {attrs: common + "src", required: "src", children: noChildren},

	"ul": list, "ol": list,
	"li": {attrs: common, parents: "ul ol"},

	"table": {attrs: common, children: "thead tbody tfoot tr"},
	"thead": rowGroup, "tbody": rowGroup, "tfoot": rowGroup,
	"tr": {attrs: common, children: "th td", parents: "table thead tbody tfoot"},
	"td": {attrs: common + "colspan rowspan", parents: "tr", check: checkCell},
	"th": {attrs: common, parents: "tr"},

	"card":            {attrs: common + "accent iconSrc"},
	"expandable-card": {attrs: common + "state", required: "state", enums: map[string]string{"state": "collapsed cropped expanded"}},
	"header":          {parents: "card expandable-card"},
	"body":            {attrs: "variant", parents: "card expandable-card", enums: map[string]string{"variant": "default error"}},

	"mention":  {attrs: "uid email strict", check: checkMention},
	"dateTime": {attrs: "value format", required: "value", enums: map[string]string{"format": "date_time date time time_secs"}, check: checkDateTime},
	"emoji":    {attrs: "shortcode family size", required: "shortcode", children: inline},
	"hash":     tagEntity, "cash": tagEntity,

	"form":            {attrs: "id multi-submit", required: "id", enums: map[string]string{"multi-submit": "reset no-reset"}, check: checkForm},
	"button":          {attrs: "name type class title icon formnovalidate", children: textNode, inForm: true, check: checkButton},
	"text-field":      {attrs: inputAttrs + "masked auto-submit", required: "name", children: textNode, inForm: true, check: checkInput(1, 128)},
	"textarea":        {attrs: inputAttrs + "rows cols", required: "name", children: textNode, inForm: true, check: checkInput(0, 10000)},
	"select":          {attrs: fieldAttrs + "title data-placeholder required disabled readonly auto-submit multiple min max", required: "name", children: "option", inForm: true, check: checkSelect},
	"option":          {attrs: "value selected", children: textNode, parents: "select", check: checkOption},
	"person-selector": {attrs: fieldAttrs + "title placeholder required value", required: "name", children: noChildren, inForm: true, check: checkPersonSelector},
	"checkbox":        tickBox, "radio": tickBox,
}
