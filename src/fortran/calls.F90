! The solver object, and the calls of the library on views, whatever their scalar or layout.
! A solver keeps its first error, and later steps do nothing, until finish() reports it.
#include "options.h"

module nspsd_calls
    use nspsd_c_api
    implicit none

    type :: nspsd_result
#include "result_declare.inc"
    end type

    type :: nspsd_verdict
#include "verdict_declare.inc"
    end type

    ! `block` is 0 unless the problem lies on the caller's BLACS grid.
    type :: layout
        integer :: context = -1, block = 0
    end type

    type :: nspsd_solver
        private
        type(c_ptr) :: handle = c_null_ptr
        type(c_ptr) :: home = c_null_ptr ! where `handle` was stored: a copy elsewhere owns nothing
        type(layout) :: grid
        type(raw_options) :: loaded
        integer :: error = NSPSD_OK
        character(2*NSPSD_MESSAGE_SIZE) :: message = ''
    contains
        procedure, private :: refuse_copy
        generic :: assignment(=) => refuse_copy
        final :: nspsd_free
    end type

contains

    ! ---- Ownership ----

    logical function is_open(solver)
        type(nspsd_solver), intent(in), target :: solver
        type(c_ptr) :: here
        here = c_loc(solver%handle)
        is_open = c_associated(solver%home, here)
    end function

    impure elemental subroutine nspsd_free(solver)
        type(nspsd_solver), intent(inout) :: solver
        if (is_open(solver)) call c_destroy(solver%handle)
        solver%handle = c_null_ptr
        solver%home = c_null_ptr
        solver%grid = layout()
    end subroutine

    impure elemental subroutine refuse_copy(to, from)
        class(nspsd_solver), intent(inout) :: to
        type(nspsd_solver), intent(in) :: from
        if (is_open(from)) error stop 'nspsd: a loaded solver cannot be copied'
        call nspsd_free(to)
    end subroutine

    subroutine adopt(solver, handle, grid)
        type(nspsd_solver), intent(inout), target :: solver
        type(c_ptr), intent(in) :: handle
        type(layout), intent(in) :: grid
        call nspsd_free(solver)
        solver%handle = handle
        solver%home = c_loc(solver%handle)
        solver%grid = grid
    end subroutine

    ! Keeps a one-process solver that is open already, and so its iterate.
    subroutine open_alone(solver)
        type(nspsd_solver), intent(inout) :: solver
        type(c_ptr) :: handle
        if (is_open(solver) .and. solver%grid%block == 0) return
        if (c_create(handle) == NSPSD_OK) then
            call adopt(solver, handle, layout())
        else
            call fail(solver, NSPSD_ERROR_MEMORY, 'out of memory')
        end if
    end subroutine

    type(layout) function layout_of(solver)
        type(nspsd_solver), intent(in) :: solver
        layout_of = solver%grid
    end function

    ! ---- Errors ----

    logical function failed(solver)
        type(nspsd_solver), intent(in) :: solver
        failed = solver%error /= NSPSD_OK
    end function

    subroutine fail(solver, error, message)
        type(nspsd_solver), intent(inout) :: solver
        integer, intent(in) :: error
        character(*), intent(in) :: message
        if (failed(solver)) return
        solver%error = error
        solver%message = message
    end subroutine

    subroutine require(solver, condition, message)
        type(nspsd_solver), intent(inout) :: solver
        logical, intent(in) :: condition
        character(*), intent(in) :: message
        if (.not. condition) call fail(solver, NSPSD_ERROR_ARGUMENT, message)
    end subroutine

    subroutine require_loaded(solver, on_grid)
        type(nspsd_solver), intent(inout) :: solver
        logical, intent(in), optional :: on_grid
        call require(solver, is_open(solver), 'no problem is loaded')
        if (.not. present(on_grid)) return
        call require(solver, on_grid .eqv. solver%grid%block > 0, &
                     'give descriptors if, and only if, the problem was loaded with them')
    end subroutine

    ! Takes note of what a function of the library returned.
    subroutine note(solver, error)
        type(nspsd_solver), intent(inout) :: solver
        integer(c_int), intent(in) :: error
        if (error /= NSPSD_OK) call fail(solver, error, text_at(c_message(solver%handle)))
    end subroutine

    ! Ends every public call.
    subroutine finish(solver, stat, errmsg)
        type(nspsd_solver), intent(inout) :: solver
        integer, intent(out), optional :: stat
        character(*), intent(inout), optional :: errmsg
        character(:), allocatable :: line
        if (present(stat)) stat = solver%error
        if (.not. failed(solver)) return
        if (present(errmsg)) errmsg = solver%message
        solver%error = NSPSD_OK
        line = 'nspsd: '//trim(solver%message)
        if (.not. present(stat)) error stop line
    end subroutine

    ! ---- Arguments ----

    ! A view of a vector, matrix or stack, as if contiguous; valid while the caller's argument is.
    type(raw_matrix) function view(array, scalar)
        type(*), intent(in), optional, target :: array(..)
        integer, intent(in) :: scalar
        view = no_matrix
        if (.not. present(array)) return
        view = raw_matrix(c_null_ptr, scalar, 1, 1, 1, 0, 0)
        if (rank(array) >= 1) view%rows = size(array, 1, c_int64_t)
        if (rank(array) >= 2) view%cols = size(array, 2, c_int64_t)
        view%col_stride = view%rows
        if (rank(array) == 3) view%stack_stride = view%rows*view%cols
        if (size(array, kind=c_int64_t) > 0) view%data = c_loc(array)
    end function

    subroutine real_strides(array, matrix)
#define ELEMENT real(c_double)
#include "strides.inc"
    end subroutine

    subroutine complex_strides(array, matrix)
#define ELEMENT complex(c_double_complex)
#include "strides.inc"
    end subroutine

    type(raw_matrix) function weight_view(solver, row_weights, scalar)
        type(nspsd_solver), intent(inout) :: solver
        type(*), intent(in), optional, target :: row_weights(..)
        integer, intent(in) :: scalar
        weight_view = view(row_weights, scalar)
        if (present(row_weights)) &
            call require(solver, rank(row_weights) <= 2, 'row_weights has too many dimensions')
    end function

    ! A view of `count` arrays of rank `each`, or of one of lower rank that all problems share.
    type(raw_matrix) function stack_view(solver, name, array, scalar, each, count) result(stack)
        type(nspsd_solver), intent(inout) :: solver
        character(*), intent(in) :: name
        type(*), intent(in), optional, target :: array(..)
        integer, intent(in) :: scalar, each, count
        stack = view(array, scalar)
        if (.not. present(array)) return
        call require(solver, rank(array) <= each + 1, name//' has too many dimensions')
        if (rank(array) /= each + 1) return
        call require(solver, size(array, each + 1) == count, &
                     'the last extents of '//name//' and b differ')
        if (each == 1) stack%cols = 1
        stack%stack_stride = stack%rows*stack%cols
    end function

    type(raw_problem) function problem_of(x, b, sample_weights, row_weights, inputs) result(raw)
        type(raw_matrix), intent(in) :: x, b, sample_weights, row_weights, inputs
        raw = raw_problem(c_sizeof(raw), x, b, sample_weights, row_weights, inputs)
    end function

    type(raw_answer) function answer_of(a, g, c, dual) result(raw)
        type(raw_matrix), intent(in) :: a, g, c, dual
        raw = raw_answer(c_sizeof(raw), a=a, q=no_matrix, m=no_matrix, dual=dual, g=g, c=c)
    end function

    ! The options that are given, and for the others those of the solver's load, or the defaults.
    type(raw_options) function options_of(OPTIONS, solver) result(raw)
#include "options_declare.inc"
        type(nspsd_solver), intent(in), optional :: solver
        call c_default_options(raw, c_sizeof(raw))
        if (present(solver)) then
            if (is_open(solver)) raw = solver%loaded
        end if
        if (present(ridge)) raw%auto_ridge = 0
#include "options_copy.inc"
    end function

    ! The library would ignore a change of these, and so answer another question.
    subroutine require_as_loaded(solver, options)
        type(nspsd_solver), intent(inout) :: solver
        type(raw_options), intent(in) :: options
        call require_loaded(solver)
        if (failed(solver)) return
        call require(solver, options%side == solver%loaded%side .and. &
                     options%offset == solver%loaded%offset .and. &
                     abs(options%holdout - solver%loaded%holdout) <= 0, &
                     'give side, offset and holdout to nspsd_load')
    end subroutine

    ! ---- Results ----

    type(raw_result) function missing_result() result(raw)
        call c_missing_result(raw, c_sizeof(raw))
    end function

    ! After an error the result is that of an invalid problem, with the cause as its message.
    subroutine report(solver, computed, result)
        type(nspsd_solver), intent(in) :: solver
        type(raw_result), intent(in) :: computed
        type(nspsd_result), intent(out) :: result
        type(raw_result) :: raw
        raw = computed
        if (failed(solver)) raw = missing_result()
#include "result_copy.inc"
        if (failed(solver)) result%message = trim(solver%message)
    end subroutine

    function nspsd_status_name(status) result(name)
        integer, intent(in) :: status
        character(:), allocatable :: name
        name = text_at(c_status_name(status))
    end function

    impure elemental logical function nspsd_status_succeeded(status)
        integer, intent(in) :: status
        nspsd_status_succeeded = c_status_succeeded(status) /= 0
    end function

    ! ---- Steps ----

    ! A load that is refused leaves no earlier problem behind, to be solved in its place.
    subroutine load(solver, problem, options)
        type(nspsd_solver), intent(inout) :: solver
        type(raw_problem), intent(in) :: problem
        type(raw_options), intent(in) :: options
        solver%loaded = options
        if (.not. failed(solver)) call note(solver, c_load(solver%handle, problem, options))
        if (failed(solver)) call nspsd_free(solver)
    end subroutine

    subroutine load_b(solver, b)
        type(nspsd_solver), intent(inout) :: solver
        type(raw_matrix), intent(in) :: b
        if (.not. failed(solver)) call note(solver, c_load_b(solver%handle, b))
    end subroutine

    subroutine get(solver, answer)
        type(nspsd_solver), intent(inout) :: solver
        type(raw_answer), intent(in) :: answer
        type(raw_answer) :: others
        others = answer_of(no_matrix, answer%g, answer%c, answer%dual)
        if (.not. failed(solver)) call note(solver, c_get_answer(solver%handle, others))
        ! On its own, an A without rows and columns is refused rather than left out.
        if (.not. failed(solver)) call note(solver, c_get_a(solver%handle, answer%a))
    end subroutine

    subroutine get_factors(solver, q, m)
        type(nspsd_solver), intent(inout) :: solver
        type(raw_matrix), intent(in) :: q, m
        if (.not. failed(solver)) call note(solver, c_get_factors(solver%handle, q, m))
    end subroutine

    subroutine solve(solver, problem, options, answer, result)
        type(nspsd_solver), intent(inout) :: solver
        type(raw_problem), intent(in) :: problem
        type(raw_options), intent(in) :: options
        type(raw_answer), intent(in) :: answer
        type(nspsd_result), intent(out) :: result
        type(raw_result) :: raw
        raw = missing_result()
        call require(solver, options%factored == 0, 'factored needs a solver object')
        call load(solver, problem, options)
        if (.not. failed(solver)) call note(solver, c_run(solver%handle, options, raw))
        call get(solver, answer)
        call report(solver, raw, result)
    end subroutine

    subroutine solve_stack(solver, problem, options, answer, results)
        type(nspsd_solver), intent(inout) :: solver
        type(raw_problem), intent(in) :: problem
        type(raw_options), intent(in) :: options
        type(raw_answer), intent(in) :: answer
        type(nspsd_result), intent(out) :: results(:)
        type(raw_result), allocatable :: raw(:)
        integer :: k
        allocate (raw(size(results)), source=missing_result())
        if (.not. failed(solver)) call note(solver, c_solve_answers(solver%handle, &
            size(raw, kind=c_int64_t), problem, options, answer, raw))
        do k = 1, size(results)
            call report(solver, raw(k), results(k))
        end do
    end subroutine

    subroutine check(solver, options, answer, verdict)
        type(nspsd_solver), intent(inout) :: solver
        type(raw_options), intent(in) :: options
        type(raw_answer), intent(in) :: answer
        type(nspsd_verdict), intent(out) :: verdict
        type(raw_verdict) :: raw
        raw = transfer(repeat(c_null_char, c_sizeof(raw)), raw)
        raw%size = c_sizeof(raw)
        call require_as_loaded(solver, options)
        if (.not. failed(solver)) &
            call note(solver, c_check_answer(solver%handle, options, answer, raw))
#include "verdict_copy.inc"
        if (failed(solver)) verdict%message = trim(solver%message)
    end subroutine

    subroutine nspsd_run(solver, result, OPTIONS, stat, errmsg)
        type(nspsd_solver), intent(inout) :: solver
        type(nspsd_result), intent(out) :: result
#include "common_arguments.inc"
        type(raw_options) :: options
        type(raw_result) :: raw
        raw = missing_result()
        options = options_of(OPTIONS, solver)
        call require_as_loaded(solver, options)
        if (.not. failed(solver)) call note(solver, c_run(solver%handle, options, raw))
        call report(solver, raw, result)
        call finish(solver, stat, errmsg)
    end subroutine

    ! Both are empty unless the last run had history=.true.
    subroutine nspsd_get_history(solver, objective, gap)
        type(nspsd_solver), intent(in) :: solver
        real(c_double), allocatable, intent(out) :: objective(:), gap(:)
        real(c_double), pointer :: values(:)
        type(c_ptr) :: objective_at, gap_at
        integer(c_int64_t) :: count
        count = 0
        if (is_open(solver)) call c_get_history(solver%handle, count, objective_at, gap_at)
        allocate (objective(count), gap(count))
        if (count == 0) return
        call c_f_pointer(objective_at, values, [count])
        objective(:) = values
        call c_f_pointer(gap_at, values, [count])
        gap(:) = values
    end subroutine
end module
