package cli

import (
	"cmp"
	"encoding/csv"
	"fmt"
	"io"
	"slices"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/spf13/cobra"

	"symadmin/internal/chat/reply"
	"symadmin/internal/directory"
	"symadmin/internal/policy"
	"symadmin/internal/profile"
	"symadmin/internal/record"
	"symadmin/internal/text"
)

func newPolicy(flag *configFlag) *cobra.Command {
	return newFamily("policy", "Review the policy", newPolicyReport(flag))
}

var reportWriters = map[string]func(io.Writer, []groupReport) error{"text": writeReportText, "csv": writeReportCSV}

func newPolicyReport(flag *configFlag) *cobra.Command {
	var format string
	cmd := &cobra.Command{
		Use:   "report",
		Short: "List every member of every group, as the pod has them today",
		Args:  cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			write, ok := reportWriters[strings.ToLower(format)]
			if !ok {
				return fmt.Errorf("there is no format %q: use --format text or --format csv", format)
			}
			cfg, err := flag.load()
			if err != nil {
				return err
			}
			return withDirectory(cmd.Context(), cfg, func(people *directory.Directory) error {
				roster, err := people.Roster(cmd.Context(), nil)
				if err != nil {
					return fmt.Errorf("cannot read the groups' members: %w; `symadmin check` tests what that takes", err)
				}
				return write(cmd.OutOrStdout(), reportOn(people.Rules(), roster))
			})
		},
	}
	cmd.Flags().StringVar(&format, "format", "text", "text or csv")
	return cmd
}

type groupReport struct {
	*policy.Group
	members []memberReport
}

type memberReport struct {
	record.Person
	email, status, through string
}

func reportOn(rules *directory.Rules, roster directory.Roster) []groupReport {
	reports := make([]groupReport, len(rules.Policy.Groups))
	for i := range reports {
		g := &rules.Policy.Groups[i]
		var members []memberReport
		for _, m := range roster[g.Name] {
			members = append(members, memberReport{record.PersonOf(m.Account), profile.Read(m.Account, profile.Email), strings.ToLower(reply.Status(m.Account)), text.List(m.Rights.Ties(g), "and")})
		}
		slices.SortFunc(members, func(a, b memberReport) int {
			return cmp.Compare(strings.ToLower(a.Username), strings.ToLower(b.Username))
		})
		for _, name := range g.Users {
			if !g.Everyone && !slices.ContainsFunc(members, func(m memberReport) bool { return m.ID != 0 && m.ID == rules.Pins[policy.PinKey(name)] }) {
				members = append(members, memberReport{Person: record.Person{Username: name}, status: "no such user", through: "named under users"})
			}
		}
		if g.Everyone {
			members = append(members, memberReport{Person: record.Person{Username: "(everyone)"}, through: "every active user of the company is a member"})
		} else if len(members) == 0 {
			members = append(members, memberReport{Person: record.Person{Username: "(nobody)"}})
		}
		reports[i] = groupReport{g, members}
	}
	return reports
}

var rightsHeader = []string{"over", "allow", "request", "approve"}

// rights has a cell for each of rightsHeader.
func (g groupReport) rights() []string {
	return []string{g.Scope("their own account"), text.List(g.Allow, "and"), text.List(g.Request, "and"), text.List(g.Approve, "and")}
}

func (m memberReport) cells() []string {
	return []string{m.Username, numberCell(m.ID), m.Name, m.email, m.status, m.through}
}

func writeReportText(to io.Writer, groups []groupReport) error {
	out := tabwriter.NewWriter(to, 0, 0, 2, ' ', 0)
	lines := []string{"Rights on " + text.Moment(time.Now(), time.UTC) + ". A disabled or suspended member has none meanwhile."}
	for _, g := range groups {
		lines = append(lines, "", text.Line(g.Name))
		for i, cell := range g.rights() {
			if cell != "" {
				lines = append(lines, "  "+rightsHeader[i]+": "+text.Line(cell))
			}
		}
		for _, m := range g.members {
			cells := m.cells()
			for i, cell := range cells {
				cells[i] = text.Line(cell)
			}
			lines = append(lines, "    "+strings.Join(cells, "\t"))
		}
	}
	_, err := fmt.Fprintln(out, strings.Join(lines, "\n"))
	return cmp.Or(err, out.Flush())
}

func writeReportCSV(to io.Writer, groups []groupReport) error {
	rows := [][]string{append([]string{"group", "username", "userId", "name", "email", "status", "through"}, rightsHeader...)}
	for _, g := range groups {
		for _, m := range g.members {
			rows = append(rows, guarded(slices.Concat([]string{g.Name}, m.cells(), g.rights())))
		}
	}
	return csv.NewWriter(to).WriteAll(rows)
}
