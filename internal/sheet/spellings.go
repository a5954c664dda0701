package sheet

import (
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"symadmin/internal/profile"
	"symadmin/internal/text"
)

// rank settles which of several columns gives a field. The highest wins, and a tie is refused.
type rank int

const (
	lastResort rank = iota
	loose           // often means something else
	exact           // in another system or language
	native          // in package profile
	marked          // as the new value, or as Symphony's own
)

// idField stands for the user id in exportTitles, although that is no profile field.
const idField = "id"

// exportTitles has what directories and HR systems call each field, and its commonest German, French and Spanish
// titles. They add to the spellings in package profile, and may lower the rank of one.
var exportTitles = map[string]map[rank]string{
	idField: {exact: "id, user id, uid"},
	profile.Username: {
		exact:      "Benutzername, nom d'utilisateur, nombre de usuario",
		loose:      "login, login name, login id, logon name, user logon name, sAMAccountName, Anmeldename, identifiant, usuario",
		lastResort: "userPrincipalName, UPN",
	},
	profile.Email: {
		exact: "primary email, primary email address, business email, work email address, email work, primary work email, email primary work, PrimarySmtpAddress, " +
			"E-Mail-Adresse, Mailadresse, adresse e-mail, adresse mail, adresse de messagerie, adresse électronique, adresse courriel, courriel, mél, " +
			"correo, correo electrónico, dirección de correo electrónico",
		loose: "mail",
	},
	profile.DisplayName: {
		exact: "Anzeigename, nom complet, nom d'affichage, nombre completo, nombre y apellidos, nombre para mostrar",
		loose: "name, full name, employee name, vollständiger Name, nom, nombre",
	},
	profile.FirstName: {exact: "Vorname, Vornamen, Voornaam, prénom, prénoms, nombres, nombre de pila", loose: "first, Rufname"},
	profile.LastName:  {exact: "Nachname, Familienname, nom de famille, apellido, apellidos", loose: "last"},
	"title": {
		exact:      "business title, employee title, Berufsbezeichnung, Stellenbezeichnung, Jobtitel, intitulé du poste, intitulé de poste, titre du poste, cargo, puesto de trabajo",
		loose:      "position title, Funktion, fonction, poste, puesto",
		lastResort: "position",
	},
	"department":  {exact: "Abteilung, département, departamento"},
	"division":    {exact: "Geschäftsbereich, Geschaeftsbereich", loose: "Bereich, Sparte"},
	"companyName": {exact: "Firma, Firmenname, Unternehmen, société, entreprise, empresa, compañía"},
	"location": {
		exact:      "Standort, Arbeitsort, lieu de travail, localisation, emplacement, ubicación",
		loose:      "office, Büro, Buero, bureau, oficina",
		lastResort: "physicalDeliveryOfficeName",
	},
	"workPhoneNumber": {
		exact:      "Telefon geschäftlich, Telefon geschaeftlich, téléphone professionnel, téléphone bureau, teléfono de trabajo, teléfono del trabajo, BIZ_PHONE",
		loose:      "phone, phone number, telephone, tel, telephoneNumber, primaryPhone, Telefon, Telefonnummer, numéro de téléphone, teléfono",
		lastResort: "businessPhones",
	},
	"mobilePhoneNumber": {
		exact: "Mobiltelefon, Mobilnummer, Handy, Handynummer, Telefon mobil, téléphone portable, téléphone mobile, tél. portable, tél. mobile, teléfono móvil, móvil, celular",
		loose: "mobile, cell, Mobil, portable",
	},
	"recommendedLanguage": {exact: "Sprache, langue, idioma"},
}

// spellings holds the meaning of each known title, by its titleKey.
var spellings = func() map[string]meaning {
	all := map[string]meaning{}
	for _, field := range profile.Fields {
		for _, title := range append([]string{field.Name, field.Label}, field.Aliases...) {
			all[titleKey(title)] = meaningOfField(field.Name, native)
		}
	}
	for name, byRank := range exportTitles {
		for rank, titles := range byRank {
			for title := range strings.SplitSeq(titles, ",") {
				all[titleKey(title)] = meaningOfField(name, rank)
			}
		}
	}
	return all
}()

func meaningOfField(name string, r rank) meaning {
	switch name {
	case idField:
		return meaning{role: byID, rank: r}
	case profile.Username:
		return meaning{role: byUsername, rank: r}
	case profile.Email:
		return meaning{role: byEmail, rank: r}
	}
	return meaning{role: fieldValue, field: profile.Named(name), rank: r}
}

// titleKey is text.Key without accents, which titles often leave out.
func titleKey(title string) string {
	return text.Key(strings.Map(func(r rune) rune {
		if unicode.Is(unicode.Mn, r) {
			return -1
		}
		return r
	}, norm.NFD.String(title)))
}
