package sheet

import (
	"regexp"
	"slices"
	"strings"

	"symadmin/internal/profile"
)

// maxTitleBytes keeps sentences from being searched for a meaning.
const maxTitleBytes = 120

// role is what a column is for.
type role int

const (
	ignored role = iota
	byID
	byUsername
	byEmail
	byName // a username or an address
	fieldValue
	oldValue // stands beside the wanted one, and is not read
	extra
)

func (r role) identifies() bool { return r == byID || r == byUsername || r == byEmail || r == byName }

// meaning is what a title says of its column. The zero meaning is that of an unknown title.
type meaning struct {
	role  role
	field *profile.Field // of a column of values
	extra string         // as JoinerColumn gives it
	rank  rank
}

func (m meaning) isKnown() bool { return m.role != ignored }

func (m meaning) sameAs(other meaning) bool {
	return m.role == other.role && m.field == other.field && m.extra == other.extra
}

// The words, as keys, that may stand before or after a field's name, or in a second header row.
var (
	newWords = strings.Fields("new to after proposed updated revised corrected future now neu neue neuer neues nachher nouveau nouvel nouvelle apres nuevo nueva despues")
	oldWords = strings.Fields("old from before current previous prior former existing original was alt alte alter altes bisher bisherige bisheriger aktuell aktuelle " +
		"vorher ancien ancienne actuel actuelle avant anterior actual antes")
	// "Target department" is the wanted one, but "Target email" only says whose it is.
	newValueWords = strings.Fields("target desired requested ziel cible")
	// "Title updated" and "Title requested" may hold a date or a yes.
	onlyBefore = strings.Fields("updated revised corrected requested")
)

var (
	// Entra ID's templates give the attribute after a label in any language: "Job title [jobTitle]".
	entraAttribute = regexp.MustCompile(`\[(displayName|userPrincipalName|givenName|surname|jobTitle|department|companyName|` +
		`physicalDeliveryOfficeName|officeLocation|telephoneNumber|mobile|mobilePhone)\]`)
	// Google Workspace's add an instruction: "Email Address [Required]".
	instruction = regexp.MustCompile(`(?i)[\[(]\s*(required|optional|mandatory|upload only|must be [^\])]*)\s*[\])]`)
	// The reports and APIs of Okta and Google put the object before the attribute.
	objectPrefix = regexp.MustCompile(`^(user\.)?(profile\.|name\.)?`)
)

func meaningOf(title string) meaning {
	if len(title) > maxTitleBytes {
		return meaning{}
	}
	if match := entraAttribute.FindStringSubmatch(title); match != nil {
		return spellings[titleKey(match[1])]
	}
	if title == "sn" { // as LDAP writes it; SN and S/N number the rows
		return meaningOfField(profile.LastName, loose)
	}
	if m, known := spellings[titleKey(title)]; known {
		return m
	}
	key, isOurs := strings.CutPrefix(titleKey(objectPrefix.ReplaceAllString(instruction.ReplaceAllString(title, ""), "")), "symphony")
	if m, known := spellings[key]; known {
		if isOurs {
			m.rank = marked
		}
		return m
	}
	if m, known := qualifiedBy(newWords, key); known {
		return m.asNew()
	}
	if m, known := qualifiedBy(newValueWords, key); known && m.role == fieldValue {
		return m.asNew()
	}
	if m, known := qualifiedBy(oldWords, key); known {
		return m.asOld()
	}
	return meaning{}
}

// qualifiedBy finds a known title that has one of the words before or after it.
func qualifiedBy(words []string, key string) (meaning, bool) {
	for _, word := range words {
		// "Alt email" is an alternative one, and "Email to" is a recipient.
		if rest, ok := strings.CutPrefix(key, word); ok && word != "alt" && spellings[rest].isKnown() {
			return spellings[rest], true
		}
		if slices.Contains(onlyBefore, word) {
			continue
		}
		if rest, ok := strings.CutSuffix(key, word); ok && spellings[rest].isKnown() && (word != "to" || spellings[rest].role == fieldValue) {
			return spellings[rest], true
		}
	}
	return meaning{}, false
}

func (m meaning) asNew() meaning {
	field := m.field
	switch m.role {
	case byID:
		return meaning{}
	case byUsername:
		field = profile.Named(profile.Username)
	case byEmail:
		field = profile.Named(profile.Email)
	default:
	}
	return meaning{role: fieldValue, field: field, rank: marked + m.rank}
}

// asOld still lets an old username or address find the user.
func (m meaning) asOld() meaning {
	if m.role == fieldValue {
		return meaning{role: oldValue, field: m.field}
	}
	return meaning{role: m.role, rank: min(m.rank, loose)}
}

func titlesIdentifier(title string) bool { return meaningOf(title).role.identifies() }

func isOneOf(words []string, title string) bool { return slices.Contains(words, titleKey(title)) }
